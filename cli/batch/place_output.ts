// What a job does about the files that earlier runs, or other programs, have left under its name.
import { paths, statsOfPath } from "../system.ts";
import { type BatchJob, folded } from "./name_outputs.ts";
import { fingerprintOf, type Origins } from "./origins.ts";

export interface Placement {
  output: string;
  /** Whether `output` exists, and the record says that it came from this input. */
  isOwn: boolean;
  /** The files under the names before `output`, any of which may prove to hold the same. */
  earlier: string[];
}

/**
 * Goes through a.wav, a.2.wav and so on, up to the input's own output or else a free name.
 * `reserved` has the folded names that other jobs will write, and gains the one that is chosen.
 */
export function placeOutput(
  job: BatchJob,
  origins: Origins,
  reserved: Set<string>,
  force: boolean,
): Placement {
  const digest = fingerprintOf(job)?.digest;
  const { dir, name, ext } = paths.parse(job.output);
  const earlier: string[] = [];
  for (let number = 1;; number++) {
    const output = number === 1 ? job.output : paths.join(dir, `${name}.${number}${ext}`);
    if (number > 1 && reserved.has(folded(output))) continue;
    const old = statsOfPath(output);
    const isOwn = old !== undefined && digest !== undefined &&
      origins.sourceOf(output) === digest && (force || origins.isUnchanged(output));
    if (old && !isOwn) {
      if (old.isFile()) earlier.push(output);
      continue;
    }
    if (force) return { output: isOwn ? output : job.output, isOwn, earlier: [] };
    reserved.add(folded(output));
    return { output, isOwn, earlier };
  }
}
