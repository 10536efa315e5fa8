// Bundles the library and the command line. A short run is mostly loading, and both many small files
// and one large one load slowly. So each gets a few layers, and a use loads only those that it needs.
// esbuild cannot be told how to divide a bundle, and Rolldown can.
import { join } from "node:path";
import { requireNotices } from "./licences.js";
import { ROOT } from "./setup.js";

/** @typedef {(id: string, importer: string) => string | undefined} FileOf */

/**
 * Each of `layers` has the code that its modules import at once, and that no layer before it has.
 * `fileOf` names the file that stands for a codec's module.
 * @type {(input: Record<string, string>, layers: Record<string, string[]>, fileOf: FileOf, output: import("rolldown").OutputOptions) => Promise<void>}
 */
async function bundle(input, layers, fileOf, output) {
  const { build } = await import("rolldown");
  const groups = Object.entries(layers).map(([name, modules], index, all) => {
    const ids = modules.map((path) => join(ROOT, path));
    /** @type {(id: string) => boolean} */
    const test = (id) => ids.includes(id);
    return { name, test, priority: all.length - index };
  });
  await build({
    cwd: ROOT,
    input,
    platform: "neutral",
    external: /^node:/,
    makeAbsoluteExternalsRelative: false,
    preserveEntrySignatures: "strict",
    // The library imports on demand what only some of its calls need, for those who bundle it.
    checks: { ineffectiveDynamicImport: false },
    transform: { target: "es2022" },
    plugins: [{
      name: "binaries apart",
      load: (id) => requireNotices([id]),
      resolveId: (id, importer = "") => {
        const file = fileOf(id, importer);
        return file ? { id: file, external: true } : null;
      },
      // A bare import is left where a constant was inlined. It has no effect, so esbuild would warn.
      generateBundle(_, files) {
        for (const file of Object.values(files).filter((file) => file.type === "chunk")) {
          file.code = file.code.replace(/^import "\.\/oggkit-chunk-.*\n/gm, "");
        }
      },
    }],
    output: { ...output, codeSplitting: { groups } },
  });
}

/** @type {(dir: string, fileOf: FileOf) => Promise<void>} */
export function bundleCli(dir, fileOf) {
  const layers = {
    pages: ["cli/main.ts", "cli/commands/scan.ts"],
    packets: ["cli/commands/check.ts", "cli/commands/info.ts"],
    samples: ["cli/commands/decode.ts"],
  };
  return bundle({ "oggkit-cli": "cli.ts" }, layers, fileOf, {
    dir,
    chunkFileNames: "oggkit-cli-[name].js",
    minify: true,
    charset: "ascii",
  });
}

/** @type {(dir: string, fileOf: FileOf) => Promise<void>} */
export function bundleLibrary(dir, fileOf) {
  // package.json says that these files have no effects, so Vite can leave the last out of a page.
  const layers = { core: ["core/mod.ts"], open: ["api/read/open.ts"], rest: ["mod.ts"] };
  return bundle({ mod: "mod.ts", core: "core/mod.ts" }, layers, fileOf, {
    dir,
    // host/workers/spawn.ts knows the package by this name.
    chunkFileNames: "oggkit-chunk-[hash].js",
    hashCharacters: "base36",
    comments: false,
  });
}
