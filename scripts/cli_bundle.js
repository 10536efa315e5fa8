// Bundles the command line. A short run is mostly loading, and both many small files and one large
// one load slowly. So the quick commands get a few layers, and each loads only those that it needs.
// esbuild cannot be told how to divide a bundle, and Rolldown can.
import { join } from "node:path";
import { requireNotices } from "./licences.js";
import { ROOT } from "./setup.js";

/** Each layer has the code that its modules need, and that no layer before it has. */
const LAYERS = {
  pages: ["cli/main.ts", "cli/commands/scan.ts"],
  packets: ["cli/commands/check.ts", "cli/commands/info.ts"],
  samples: ["cli/commands/decode.ts"],
};

/**
 * The group of `modules` and all that they import at once.
 * @type {(layer: [string, string[]], index: number) => import("rolldown").CodeSplittingGroup}
 */
function groupOf([name, modules], index) {
  const ids = modules.map((path) => join(ROOT, path));
  return { name, test: (id) => ids.includes(id), priority: Object.keys(LAYERS).length - index };
}

/**
 * Writes oggkit-cli.js and its parts. `fileOf` names the file that stands for a codec's module.
 * @type {(dir: string, fileOf: (id: string, importer: string) => string | undefined) => Promise<void>}
 */
export async function bundleCli(dir, fileOf) {
  const { build } = await import("rolldown");
  await build({
    cwd: ROOT,
    input: "cli.ts",
    platform: "neutral",
    external: /^node:/,
    makeAbsoluteExternalsRelative: false,
    preserveEntrySignatures: "allow-extension",
    transform: { target: "es2022" },
    plugins: [{
      name: "binaries apart",
      load: (id) => requireNotices([id]),
      resolveId: (id, importer = "") => {
        const file = fileOf(id, importer);
        return file ? { id: file, external: true } : null;
      },
    }],
    output: {
      dir,
      entryFileNames: "oggkit-cli.js",
      chunkFileNames: "oggkit-cli-[name].js",
      minify: true,
      charset: "ascii",
      codeSplitting: { groups: Object.entries(LAYERS).map(groupOf) },
    },
  });
}
