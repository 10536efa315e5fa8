// Bun builds nothing when it installs from git. Where core.js is missing, it takes this file.
export * from "../core/mod.ts";
