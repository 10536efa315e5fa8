// Shades the pauses on the waveform. The user says how quiet silence is.
import type { Span } from "../protocol.ts";
import { byId } from "./dom.ts";
import type { Timeline } from "./timeline.ts";
import { counted, lengthOf } from "./words.ts";

const MIN_SECONDS = 0.5;

/**
 * The waveform's peaks tell the pauses as finely as those can be drawn. `silences` would be exact,
 * but would decode the whole file again for each level.
 */
function pausesIn(peaks: Float32Array, duration: number, decibels: number): Span[] {
  const level = 10 ** (decibels / 20);
  const timeAt = (point: number) => duration * Math.max(0, Math.min(1, point / peaks.length));
  const pauses: Span[] = [];
  for (let first = 0, next = 0; first < peaks.length; first = ++next) {
    while (peaks[next] < level) next++;
    // On average, a pause reaches halfway into the loud point on each side of it.
    const [start, end] = [timeAt(first - 0.5), timeAt(next + 0.5)];
    if (next > first && end - start >= MIN_SECONDS) pauses.push({ start, end });
  }
  return pauses;
}

export class Pauses {
  readonly #timeline: Timeline;
  readonly #level = byId<HTMLSelectElement>("silence-level");
  #peaks: Float32Array | undefined;

  constructor(timeline: Timeline) {
    this.#timeline = timeline;
    this.#level.onchange = () => this.show(this.#peaks);
  }

  /** The level that silence stays under, in dBFS. */
  get threshold(): number {
    return Number(this.#level.value);
  }

  /** `peaks` are those of the whole file, and undefined until all of it has been measured. */
  show(peaks: Float32Array | undefined): void {
    this.#peaks = peaks;
    const pauses = peaks ? pausesIn(peaks, this.#timeline.duration, this.threshold) : [];
    this.#timeline.show({ pauses });
    const seconds = pauses.reduce((sum, { start, end }) => sum + end - start, 0);
    const count = `${counted(pauses.length, "pause")}, ${lengthOf(seconds)} in all`;
    byId("pause-count").textContent = !peaks
      ? "Pauses are not counted yet"
      : pauses.length > 0
      ? count
      : "No pauses";
  }
}
