#!/usr/bin/env node
// @bun
// The installed command. Bun builds nothing when it installs from git, and then runs the source.
const built = new URL("../dist/oggkit-cli.js", import.meta.url);
const source = new URL("../cli.ts", import.meta.url);

function isBuilt() {
  try {
    // On Deno, to touch `process` would load its Node layer.
    return Boolean((globalThis.Deno ?? process.getBuiltinModule("node:fs")).statSync(built));
  } catch {
    return false;
  }
}

if (isBuilt()) await import(built.href);
else if (!process.getBuiltinModule) {
  console.error("oggkit: this needs Deno, Bun, or Node 20.16 or later");
  process.exit(1);
} else if (process.versions.bun) await import(source.href);
else {
  const path = process.getBuiltinModule("node:url").fileURLToPath(source);
  const child = process.getBuiltinModule("node:child_process")
    .spawn("bun", [path, ...process.argv.slice(2)], { stdio: "inherit" });
  // Ctrl-C reaches Bun by itself, and a second signal would cut its cleaning up short.
  process.on("SIGINT", () => {}).on("SIGTERM", () => child.kill());
  child.on("exit", (status) => process.exit(status ?? 1)).on("error", () => {
    console.error("oggkit: this copy is not built, so it needs `bun` on the PATH");
    process.exit(1);
  });
}
