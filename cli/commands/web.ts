import { writeFile } from "../../api/internal/write_file.ts";
import { OggError } from "../../core/base/error.ts";
import { UsageError } from "../arguments.ts";
import { JSON_FLAG, OUTPUT_FLAGS } from "../flags.ts";
import type { Invocation } from "../invocation.ts";
import { fs } from "../system.ts";

export const usage = "[-o OUT.html]";
export const summary = "Write a web page that shows, plays and edits audio offline (oggkit.html)";
export const flags = { ...JSON_FLAG, ...OUTPUT_FLAGS };

/** The page lies beside the built code, or in dist/ where this runs as source. */
function readPage(): Uint8Array {
  const path = import.meta.url.endsWith(".ts") ? "../../dist/web.html" : "./web.html";
  const url = new URL(path, import.meta.url);
  if (url.protocol === "file:" && fs().existsSync(url)) return fs().readFileSync(url);
  const message = "this copy of oggkit runs from source, and its page has not been built. " +
    "In a clone, run `npm install` and try again. Otherwise install the npm package, which has it";
  throw new OggError("page-not-built", message);
}

export async function run(call: Invocation): Promise<void> {
  const { args } = call;
  if (args.positionals.length > 0) {
    throw new UsageError("the page takes no input here: drop a file on it. To name it, use -o");
  }
  const output = args.text("output") ?? "oggkit.html";
  await writeFile(readPage, { ...call.output(output, []), signal: call.signals.stop });
  if (output !== "-" && !args.has("json")) call.note(`wrote ${output}. Open it in a browser`);
  call.wrote({ output }, "html");
}
