// What a call's live inputs and its output know of each other. Calls open them in either order, and
// a URL shows only by its answer that it is live, so they meet here, by the option `output`.
import { isHttp, isLocation } from "../../core/base/text.ts";

/** A file that holds a live input as it came, until the output is whole. */
interface SavedInput {
  remove(): void;
  leave(reason: unknown): void;
}

const underWay = new Map<string | URL, Recording>();

export class Recording {
  readonly #output: string | URL;
  readonly #saved: SavedInput[] = [];
  #members = 0;
  #unsavedInputs = 0;

  private constructor(output: string | URL) {
    this.#output = output;
  }

  /** Undefined for an output that is no path. Whoever joins has to call `leave` once. */
  static join(output: unknown): Recording | undefined {
    if (!isLocation(output) || isHttp(output) || output === "") return undefined;
    const recording = underWay.get(output) ?? new Recording(output);
    underWay.set(output, recording);
    recording.#members++;
    return recording;
  }

  /** Whether the output is the only copy of some audio. */
  get isOnlyInOutput(): boolean {
    return this.#unsavedInputs > 0;
  }

  addLiveInput(): void {
    this.#unsavedInputs++;
  }

  /** Says that one of the live inputs goes to `file` first. */
  addSaved(file: SavedInput): void {
    this.#unsavedInputs--;
    this.#saved.push(file);
  }

  /** The last to leave knows how the call ended. `reason` is its error, if it failed. */
  leave(reason?: unknown): void {
    if (--this.#members > 0) return;
    underWay.delete(this.#output);
    for (const file of this.#saved) reason === undefined ? file.remove() : file.leave(reason);
  }
}
