// Compiles the npm package into dist/. Deno and Node strip no types under node_modules, and a few
// bundled files load in half the time of the source's many.
import { isAscii } from "node:buffer";
import { execFileSync } from "node:child_process";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { bundleCli } from "./cli_bundle.js";
import { embeddedFlac } from "./flac_module.js";
import { buildPage } from "./page.js";
import { installModules, ROOT, toolPath } from "./setup.js";

const DIST = join(ROOT, "dist");
const CODEC = join(ROOT, "node_modules/libopus-wasm");
/** These are in git. Bun builds nothing when it installs from there, and takes them for the .js. */
const STAND_INS = ["mod.ts", "core.ts"];

/** @type {(...path: string[]) => string} */
const read = (...path) => readFileSync(join(...path), "utf8");

/** @type {(name: string, change: (text: string) => string) => void} */
function rewrite(name, change) {
  writeFileSync(join(DIST, name), change(read(DIST, name)));
}

/**
 * The module of libopus-wasm, for a package that others can bundle. As published it imports
 * node:module and reads `import.meta`, only to find files that it never needs.
 */
async function portableCodec() {
  const source = read(CODEC, "dist/generated/libopus.generated.mjs");
  const { code } = await esbuild.transform(source.replace(/var ENVIRONMENT_IS_NODE=[^;]*;/, ""), {
    define: { "ENVIRONMENT_IS_NODE": "false", "import.meta.url": '""' },
    minify: true,
  });
  if (/node:|import\.meta/.test(code)) throw new Error("libopus-wasm still needs Node's modules");
  return code;
}

/** The declarations, for `import` and for `require`. */
function writeTypes() {
  execFileSync(process.execPath, [toolPath("tsc"), "-p", join(ROOT, "tsconfig.build.json")], {
    stdio: ["ignore", 2, 2],
  });
  // `await using` needs this library, whatever the consumer's own target.
  rewrite("mod.d.ts", (text) => `/// <reference lib="esnext.disposable" />\n${text}`);
  const names = readdirSync(DIST, { recursive: true, encoding: "utf8" });
  for (const name of names.filter((name) => name.endsWith(".d.ts"))) {
    const text = read(DIST, name);
    // tsc leaves ".ts" in imports, which consumers on older compilers cannot follow.
    for (const [types, code] of [[".d.ts", ".js"], [".d.cts", ".cjs"]]) {
      const changed = text.replace(/("\.\.?\/[^"]*)\.ts"/g, `$1${code}"`);
      writeFileSync(join(DIST, name.replace(/\.d\.ts$/, types)), changed);
    }
  }
}

/** The modules that hold a codec, or import one. Each is a file that all the bundles share. */
const CODEC_FILES = {
  "oggkit-codec": "ffi/embedded/module.ts",
  "oggkit-flac": "ffi/flac/module.ts",
  "oggkit-mpg123": "ffi/mp3/mpg123.ts",
  "oggkit-lame": "ffi/mp3/lame.ts",
};

/**
 * The file that stands for an import, if it is of one of those modules.
 * @type {(path: string, importer: string) => string | undefined}
 */
function binaryFor(path, importer) {
  const source = join(dirname(importer), path);
  const found = Object.entries(CODEC_FILES).find(([, module]) => join(ROOT, module) === source);
  return found && `./${found[0]}.js`;
}

/** @type {import("esbuild").Plugin} */
const binariesApart = {
  name: "binaries apart",
  setup: (build) =>
    build.onResolve({ filter: /^\./ }, ({ path, importer }) => {
      const file = binaryFor(path, importer);
      return file ? { path: file, external: true } : undefined;
    }),
};

async function writeCode() {
  const { version } = JSON.parse(read(ROOT, "package.json"));
  const contents = await portableCodec();
  /** @type {import("esbuild").Plugin} */
  const codec = {
    name: "embedded codec",
    setup: (build) => build.onLoad({ filter: /embedded.module\.ts$/ }, () => ({ contents })),
  };
  /** @type {import("esbuild").BuildOptions} */
  const common = {
    absWorkingDir: ROOT,
    // host/workers/spawn.ts looks for the worker beside its own file, so all files lie in one folder.
    outdir: DIST,
    bundle: true,
    packages: "external",
    format: "esm",
    target: "es2022",
    // Escaped, the codec's bytes would take twice the room.
    charset: "utf8",
  };
  await esbuild.build({
    ...common,
    entryPoints: CODEC_FILES,
    plugins: [codec, embeddedFlac],
  });
  await esbuild.build({
    ...common,
    // As an entry of its own, spawn.ts comes to lie in a chunk, by whose name it knows the package.
    entryPoints: {
      "mod": "mod.ts",
      "core": "core/mod.ts",
      "oggkit-spawn": "host/workers/spawn.ts",
    },
    chunkNames: "oggkit-[name]-[hash]",
    splitting: true,
    plugins: [binariesApart],
  });
  rmSync(join(DIST, "oggkit-spawn.js"));
  // One file loads in a fraction of the time that many small ones take.
  await esbuild.build({
    ...common,
    entryPoints: { [`oggkit-${version}-worker`]: "host/workers/worker.ts" },
    charset: "ascii",
    minify: true,
    lineLimit: 200,
    plugins: [binariesApart],
  });
  await bundleCli(DIST, binaryFor);
  // This first line lets Bun skip its transpiler, but Bun then reads the file as Latin-1.
  for (const name of readdirSync(DIST).filter((name) => /^oggkit-(cli|.*-worker)/.test(name))) {
    const pragma = isAscii(readFileSync(join(DIST, name))) ? "// @bun\n" : "";
    rewrite(name, (text) => text.replace(/^(#!.*\n)?/, pragma));
  }
  writeFileSync(join(DIST, "cli.js"), '#!/usr/bin/env node\nimport "./oggkit-cli.js";\n');
  // One copy of the code serves both, so there is one pool and one `OggError`.
  for (const name of ["mod", "core"]) {
    writeFileSync(join(DIST, `${name}.cjs`), `module.exports = require("./${name}.js");\n`);
  }
  chmodSync(join(DIST, "cli.js"), 0o755);
  const notices = ["LICENSE", "THIRD_PARTY_NOTICES.md"].map((name) => read(CODEC, name));
  writeFileSync(join(DIST, "libopus-wasm.LICENSE"), notices.join("\n"));
  writeFileSync(join(DIST, "web.html"), await buildPage(codec, notices.join("\n")));
}

// In a fresh clone, `npm pack` runs this before anything is installed.
if (!existsSync(CODEC)) installModules(ROOT);
const esbuild = await import("esbuild");
mkdirSync(DIST, { recursive: true });
for (const name of readdirSync(DIST).filter((name) => !STAND_INS.includes(name))) {
  rmSync(join(DIST, name), { recursive: true });
}
writeTypes();
await writeCode();
