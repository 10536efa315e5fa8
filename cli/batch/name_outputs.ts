// Gives each input of a batch an output of its own.
import process from "node:process";
import { isHttp } from "../../core/base/text.ts";
import { paths } from "../system.ts";
import type { BatchInput } from "./find_inputs.ts";

export interface BatchJob extends BatchInput {
  /** Its place among the inputs. */
  number: number;
  output: string;
  /** The output that it would have had, if another input did not want that too. */
  contested?: string;
  /** The files that were in its way, and that may prove to hold the same. */
  earlier?: string[];
}

const fullName = (name: string) => isHttp(name) ? name : paths.resolve(name);

function digestOf(text: string): string {
  const { createHash } = process.getBuiltinModule("node:crypto");
  return createHash("sha256").update(text).digest("hex").slice(0, 8);
}

/**
 * The stems to try, in order. Each rests on its input alone and not on its place in a list, so that
 * a later run with more or fewer inputs never takes one input's output for another's.
 */
const STEMS: ((input: BatchInput) => string)[] = [
  ({ stem }) => stem,
  ({ name, stem }) => isHttp(name) ? stem : stem + paths.extname(name),
  ({ name, stem }) => {
    const root = paths.resolve(name, ...stem.split(paths.sep).map(() => ".."));
    return isHttp(name) ? stem : paths.join(paths.basename(root), stem);
  },
  ({ name, stem }) => `${stem}-${digestOf(fullName(name))}`,
  ({ name, stem }) => `${stem}-${digestOf(fullName(name))}${digestOf(`${fullName(name)}/`)}`,
];

/** The same for names that some file system takes for one, by case or by Unicode form. */
export function folded(path: string): string {
  return (/^[ -~]*$/.test(path) ? path : path.normalize("NFD").toUpperCase().normalize("NFD"))
    .toLowerCase();
}

/** Of the inputs that want one output, those that get another. Where some yield, only they do. */
function toRename(rivals: BatchJob[]): BatchJob[] {
  const yielding = rivals.filter(({ yields }) => yields);
  return yielding.length > 0 ? yielding : rivals;
}

/** Inputs that want the same output all get longer names. `outputOf` makes a path of a stem. */
export function nameOutputs(
  inputs: readonly BatchInput[],
  outputOf: (stem: string, name: string) => string,
): BatchJob[] {
  const jobs = inputs.map((input, number): BatchJob => ({
    ...input,
    number,
    output: outputOf(input.stem, input.name),
  }));
  const tries = new Map<BatchJob, number>();
  for (let clashed = true; clashed;) {
    const wanted = new Map<string, BatchJob[]>();
    for (const job of jobs) {
      const key = folded(job.output);
      if (!wanted.get(key)?.push(job)) wanted.set(key, [job]);
    }
    const rivals = [...wanted.values()].filter((group) => group.length > 1).flatMap(toRename);
    clashed = rivals.length > 0;
    for (const job of rivals) {
      const next = (tries.get(job) ?? 0) + 1;
      if (next === STEMS.length) throw new Error(`several inputs would go to ${job.output}`);
      tries.set(job, next);
      job.contested ??= job.output;
      job.output = outputOf(STEMS[next](job), job.name);
    }
  }
  return jobs;
}
