import type { Progress } from "../core/base/task.ts";
import { clock } from "../core/base/text.ts";

const MAX_CELLS = 24;
const MIN_CELLS = 5;
/** A speed that was measured over less than this says little. */
const MIN_SPAN_MS = 500;

export interface BarState extends Progress {
  /** What stands in place of the megabytes. */
  label?: string;
  /** The work stops before `totalBytes`, so the time left is not known. */
  endsEarly?: boolean;
}

/** Spells progress as one line, with the time that is left at the speed so far. */
export class ProgressBar {
  #first: (Progress & { ms: number }) | undefined;
  #lastBytes = 0;

  line(state: BarState, ms: number, columns: number): string {
    const { bytes, totalBytes, label = `${(bytes / 1e6).toFixed(1)} MB` } = state;
    // Another file, or another pass over this one, has a speed of its own.
    if (!this.#first || totalBytes !== this.#first.totalBytes || bytes < this.#lastBytes) {
      this.#first = { bytes, totalBytes, ms };
    }
    this.#lastBytes = bytes;
    // A line that wraps cannot be drawn over.
    if (!totalBytes) return label.slice(0, columns - 1);
    const [done, spanMs] = [bytes - this.#first.bytes, ms - this.#first.ms];
    const seconds = Math.ceil((totalBytes - bytes) * spanMs / done / 1000);
    const known = done > 0 && spanMs >= MIN_SPAN_MS && !state.endsEarly;
    const left = known ? `  ${clock(seconds).slice(0, -3)} left` : "";
    const share = Math.min(1, bytes / totalBytes);
    const text = `${Math.floor(share * 100)}%  ${label}${left}`;
    const cells = Math.min(MAX_CELLS, columns - text.length - 4);
    if (cells < MIN_CELLS) return text.slice(0, columns - 1);
    return `[${"#".repeat(Math.round(share * cells)).padEnd(cells, ".")}] ${text}`;
  }
}
