// `oggkit decode *.opus` on two files looks like IN OUT, and must not cost the second one.
import { SNIFF_BYTES, sniffFile } from "../core/base/sniff.ts";
import { FORMATS } from "../core/formats/table.ts";
import { UsageError } from "./arguments.ts";
import { shellWord } from "./failure.ts";
import { isOneFile } from "./identity.ts";
import { fs, statsOfPath } from "./system.ts";

/** What a command writes: samples, or packets in Ogg or another container. */
export type OutputKind = "samples" | "packets";

const OTHER_KIND = { samples: /^(Ogg|WebM|MP4|CAF)$/, packets: /(WAV|FLAC|AIFF)$/ };

/** What the file `name` holds, unless it is the file `input`. */
function kindOfFile(name: string, input = "-"): string | undefined {
  const stats = name === "-" ? undefined : statsOfPath(name);
  // The input itself is refused elsewhere, with a better reason.
  if (!stats?.isFile() || (input !== "-" && isOneFile(name, input))) return;
  const head = new Uint8Array(SNIFF_BYTES);
  const descriptor = fs().openSync(name, "r");
  try {
    const kind = sniffFile(head.subarray(0, fs().readSync(descriptor, head, 0, head.length, 0)));
    // Ogg may begin with an ID3 tag or with damage.
    const isNamedOgg = stats.size > 0 && /\.(opus|og[agx])$/i.test(name);
    return isNamedOgg && kind !== "WAV" ? "Ogg" : kind;
  } finally {
    fs().closeSync(descriptor);
  }
}

/** Refuses to let `out`, given without -o, replace a file that looks like a further input. */
export function checkPositionalOutput(
  out: string,
  input: string,
  writes: OutputKind,
  batches: boolean,
): void {
  const kind = kindOfFile(out, input);
  if (!kind) return;
  // Two files of a format that this command both reads and writes look like two inputs too.
  const isTwin = FORMATS.some(({ name }) => name === kind) && kindOfFile(input) === kind;
  if (!isTwin && !OTHER_KIND[writes].test(kind)) return;
  const remedy = batches ? "Give --out-dir DIR" : "Run the command once for each file";
  throw new UsageError(
    `the output ${shellWord(out)} is ${kind}, and looks like a second input. ${remedy}, ` +
      `or to replace this one, type: -o ${shellWord(out)} --force`,
  );
}
