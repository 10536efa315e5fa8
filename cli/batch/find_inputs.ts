// From the names on a command line to the files of a batch.
import { isHttp } from "../../core/base/text.ts";
import { FolderWalk, type WalkSetup } from "../collection/folder_walk.ts";
import { listedFiles } from "../collection/gather.ts";
import { identityOf } from "../identity.ts";
import type { FileConversion } from "../file_conversion.ts";
import { type Invocation, stemOf } from "../invocation.ts";
import { paths, statsOfPath } from "../system.ts";

export interface BatchInput {
  /** The path or URL. */
  name: string;
  /** Its place under the output folder, without an extension. */
  stem: string;
  /** Undefined for a URL, and for what cannot be opened. */
  stats: { size: number; mtimeMs: number; isFile: boolean; identity: string } | undefined;
  /** Whether it was found in a folder by `alsoReads`, and so gives way to the others. */
  yields: boolean;
}

/** Lists all inputs before any output is written, so that no output is taken for an input. */
export async function findInputs(
  call: Invocation,
  { reads, alsoReads = [] }: FileConversion,
  setup: Omit<WalkSetup, "extensions">,
): Promise<{ inputs: BatchInput[]; passedOver: number }> {
  const walk = new FolderWalk(call, { ...setup, extensions: [...reads, ...alsoReads] });
  const inputs: BatchInput[] = [];
  const named = new Set<string>();
  const add = (name: string, stem: string, yields = false) => {
    if (named.size === named.add(isHttp(name) ? name : paths.resolve(name)).size) return;
    const all = statsOfPath(name);
    const stats = all &&
      {
        size: all.size,
        mtimeMs: all.mtimeMs,
        isFile: all.isFile(),
        identity: identityOf(all, name),
      };
    inputs.push({ name, stem, stats, yields });
  };
  for (const typed of call.args.positionals) {
    // A file that is named is taken whatever its extension.
    if (!statsOfPath(typed)?.isDirectory()) add(typed, stemOf(typed));
    else {
      walk.through(typed, (name, place, extension) => {
        add(name, paths.join(place, paths.parse(name).name), !reads.includes(extension));
      });
    }
  }
  for (const name of await listedFiles(call)) add(name, stemOf(name));
  if (inputs.length === 0 && !call.args.has("files-from")) throw walk.nothingFound();
  return { inputs, passedOver: walk.passedOver };
}
