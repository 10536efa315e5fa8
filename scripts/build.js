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
import { loadCodecs, replacing, sourceName } from "./codecs.js";
import { bundleCli, bundleLibrary } from "./layers.js";
import { noticesRequired } from "./licences.js";
import { buildPage } from "./page.js";
import { installModules, ROOT, toolPath } from "./setup.js";

const DIST = join(ROOT, "dist");
/** These are in git. Bun builds nothing when it installs from there, and takes them for the .js. */
const STAND_INS = ["mod.ts", "core.ts"];

/** @type {(...path: string[]) => string} */
const read = (...path) => readFileSync(join(...path), "utf8");

/** @type {(name: string, change: (text: string) => string) => void} */
function rewrite(name, change) {
  writeFileSync(join(DIST, name), change(read(DIST, name)));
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

/** The modules that hold a codec, or import one. Each is a file that the bundles of a folder share. */
const CODEC_FILES = {
  "oggkit-codec": "ffi/embedded/module.ts",
  "oggkit-flac": "ffi/flac/module.ts",
  "oggkit-mpg123": "ffi/mp3/mpg123.ts",
  "oggkit-lame": "ffi/mp3/lame.ts",
};

/**
 * The file that stands for an import, if it is of one of those modules.
 * @type {(path: string, importer: string, extension?: string) => string | undefined}
 */
function binaryFor(path, importer, extension = ".js") {
  const source = sourceName(join(dirname(importer), path));
  const found = Object.entries(CODEC_FILES).find(([, module]) => module === source);
  return found && `./${found[0]}${extension}`;
}

/** @type {import("esbuild").Plugin} */
const binariesApart = {
  name: "binaries apart",
  setup: (build) =>
    build.onResolve({ filter: /^\./ }, ({ path, importer, kind }) => {
      const extension = build.initialOptions.outExtension?.[".js"];
      const file = kind !== "entry-point" && binaryFor(path, importer, extension);
      return file ? { path: file, external: true } : undefined;
    }),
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
  plugins: [binariesApart, noticesRequired],
};

/**
 * The library in one file and the codecs beside it, for places that start no threads.
 * @type {(folder: string, modules: Record<string, string>, options: import("esbuild").BuildOptions) => Promise<unknown>}
 */
function writeVariant(folder, modules, options) {
  return esbuild.build({
    ...common,
    outdir: join(DIST, folder),
    entryPoints: { mod: "mod.ts", ...CODEC_FILES },
    define: { "import.meta.url": '""' },
    plugins: [binariesApart, noticesRequired, replacing(modules)],
    ...options,
  });
}

/** The builds for edge runtimes and for CommonJS. In each, `oggkit/core` is a part of the one file. */
async function writeVariants() {
  const { metafile } = await esbuild.build({
    ...common,
    entryPoints: ["core/mod.ts"],
    metafile: true,
    write: false,
  });
  const core = Object.values(metafile.outputs)[0].exports.join(", ");
  mkdirSync(join(DIST, "wasm"));
  for (const [name, bytes] of Object.entries(codecs.binaries)) {
    writeFileSync(join(DIST, "wasm", name), bytes);
  }

  await writeVariant("edge", codecs.edge, { external: ["*.wasm?module"] });
  writeFileSync(join(DIST, "edge/core.js"), `export { ${core} } from "./mod.js";\n`);

  await writeVariant("cjs", codecs.commonJs, {
    format: "cjs",
    platform: "node",
    outExtension: { ".js": ".cjs" },
    // Jest refuses `import()` unless Node is started with a flag.
    supported: { "dynamic-import": false },
    inject: ["scripts/node_globals.js"],
    // As in Node, the default import of a CommonJS file is all of its exports.
    footer: { js: "module.exports = module.exports.default ?? module.exports;" },
  });
  const picked = `const { ${core} } = require("./mod.cjs");\nmodule.exports = { ${core} };\n`;
  writeFileSync(join(DIST, "cjs/core.cjs"), picked);
}

/** The codecs for the JSR package, which is the source itself. */
function writeBuiltCodecs() {
  const modules = { libopus: "ffi/embedded/module.ts", flac: "ffi/flac/module.ts" };
  for (const [name, module] of Object.entries(modules)) {
    const code = /** @type {Record<string, string>} */ (codecs.builtIn)[module];
    writeFileSync(
      join(ROOT, `ffi/built/${name}.js`),
      `/* @ts-self-types="./${name}.d.ts" */\n${code}`,
    );
  }
}

async function writeCode() {
  const { version } = JSON.parse(read(ROOT, "package.json"));
  await esbuild.build({
    ...common,
    entryPoints: CODEC_FILES,
    plugins: [replacing(codecs.builtIn), noticesRequired],
  });
  await bundleLibrary(DIST, binaryFor);
  // One file loads in a fraction of the time that many small ones take.
  await esbuild.build({
    ...common,
    entryPoints: { [`oggkit-${version}-worker`]: "host/workers/worker.ts" },
    charset: "ascii",
    minify: true,
    lineLimit: 200,
  });
  await bundleCli(DIST, binaryFor);
  // This first line lets Bun skip its transpiler, but Bun then reads the file as Latin-1.
  for (const name of readdirSync(DIST).filter((name) => /^oggkit-(cli|.*-worker)/.test(name))) {
    const pragma = isAscii(readFileSync(join(DIST, name))) ? "// @bun\n" : "";
    rewrite(name, (text) => text.replace(/^(#!.*\n)?/, pragma));
  }
  writeFileSync(join(DIST, "cli.js"), '#!/usr/bin/env node\nimport "./oggkit-cli.js";\n');
  chmodSync(join(DIST, "cli.js"), 0o755);
  writeFileSync(join(DIST, "web.html"), await buildPage(codecs.builtIn));
}

// In a fresh clone, `npm pack` runs this before anything is installed.
if (!existsSync(join(ROOT, "node_modules/libopus-wasm"))) installModules(ROOT);
const esbuild = await import("esbuild");
const codecs = await loadCodecs();
mkdirSync(DIST, { recursive: true });
for (const name of readdirSync(DIST).filter((name) => !STAND_INS.includes(name))) {
  rmSync(join(DIST, name), { recursive: true });
}
writeTypes();
writeBuiltCodecs();
await writeCode();
await writeVariants();
