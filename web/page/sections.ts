// Long audio is decoded in sections, on several workers, so that each shows as it comes.
import type { Span } from "../protocol.ts";
import type { Task } from "./activity.ts";
import { Helper } from "./helper.ts";

const SECTIONS = { seconds: 60, most: 64 };
/** Each takes some 30 MB. */
const MAX_HELPERS = 3;

/** Audio that has been checked, so that its length is sure. */
export interface Checked {
  file: Blob;
  duration: number;
  /** Whether its ends may mislead, so that it has to be read whole for each section. */
  exact: boolean;
  /** The worker that plays it. */
  reader: Helper;
}

export function sectionCount(duration: number): number {
  return Math.min(SECTIONS.most, Math.ceil(duration / SECTIONS.seconds));
}

export async function inSections(
  { duration, reader }: Checked,
  task: Task,
  work: (helper: Helper, span: Span, index: number) => Promise<void>,
): Promise<void> {
  const count = sectionCount(duration);
  let [taken, done] = [0, 0];
  const help = async () => {
    // One section is decoded sooner than another worker would start.
    const helper = count === 1 ? reader : new Helper(task.signal);
    try {
      for (let index; (index = taken++) < count;) {
        const span = { start: duration * index / count, end: duration * (index + 1) / count };
        await work(helper, span, index);
        task.onProgress(++done / count);
      }
    } finally {
      taken = count;
      if (helper !== reader) helper.close();
    }
  };
  const helpers = Math.min(count, MAX_HELPERS, navigator.hardwareConcurrency || 1);
  await Promise.all(Array.from({ length: helpers }, help));
}
