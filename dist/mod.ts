// Bun builds nothing when it installs from git. Where mod.js is missing, it takes this file.
export * from "../mod.ts";
