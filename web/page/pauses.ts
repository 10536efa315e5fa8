// Finds the pauses, and shades them on the waveform. The user says how quiet silence is.
import type { Span } from "../protocol.ts";
import { perform, type Task } from "./activity.ts";
import { byId } from "./dom.ts";
import { type Checked, inSections } from "./sections.ts";
import type { Timeline } from "./timeline.ts";
import { counted, lengthOf } from "./words.ts";

const MIN_SECONDS = 0.5;

/** Two sections each see a piece of a pause that lies across their border. */
function joined(pieces: Span[]): Span[] {
  const pauses: Span[] = [];
  for (const { start, end } of pieces.toSorted((a, b) => a.start - b.start)) {
    const last = pauses.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else pauses.push({ start, end });
  }
  return pauses;
}

export class Pauses {
  readonly #timeline: Timeline;
  readonly #level = byId<HTMLSelectElement>("silence-level");
  #audio: Checked | undefined;
  #search: AbortController | undefined;

  constructor(timeline: Timeline) {
    this.#timeline = timeline;
    this.#level.onchange = () => this.show(this.#audio);
  }

  /** The level that silence stays under, in dBFS. */
  get threshold(): number {
    return Number(this.#level.value);
  }

  /** Starts the search, or with no `audio` only forgets the last. */
  show(audio: Checked | undefined): void {
    this.#search?.abort();
    this.#audio = audio;
    this.#timeline.show({ pauses: [] });
    byId("pause-count").textContent = "Pauses are not counted yet";
    if (!audio) return;
    this.#search = new AbortController();
    void perform("Finding the pauses", (task) => this.#find(audio, task), this.#search);
  }

  async #find(audio: Checked, task: Task): Promise<void> {
    const { file, exact } = audio;
    const rule = { threshold: this.threshold, minDuration: MIN_SECONDS };
    let pauses: Span[] = [];
    await inSections(audio, task, async (helper, { start, end }) => {
      // With this much more, a section sees enough of every pause that starts in it.
      const span = { start, end: end + MIN_SECONDS };
      const found = await helper.call("pauses", { file, span, exact, ...rule });
      task.signal.throwIfAborted();
      this.#timeline.show({ pauses: pauses = joined([...pauses, ...found]) });
    });
    const seconds = pauses.reduce((sum, { start, end }) => sum + end - start, 0);
    byId("pause-count").textContent = pauses.length > 0
      ? `${counted(pauses.length, "pause")}, ${lengthOf(seconds)} in all`
      : "No pauses";
  }
}
