import { fs, quietly, temporaryPath } from "../files.ts";
import type { Recording } from "./recording.ts";
import { Take, type TakeOptions } from "./take.ts";

/** Where an output lies until it is whole: a hidden file, or a take once an input proves live. */
export class Draft {
  #path: string;
  readonly #target: string;
  #recording: Recording | undefined;
  #options: TakeOptions = {};
  #take: Take | undefined;
  #isAbandoned = false;

  /** Only chooses the name. The caller makes the file. */
  constructor(target: string) {
    this.#target = target;
    this.#path = temporaryPath(target);
  }

  get path(): string {
    return this.#path;
  }

  /** Whether it is a take, or will be one with the next write. */
  get isLive(): boolean {
    return this.#take !== undefined || (this.#recording?.isOnlyInOutput ?? false);
  }

  /** Takes over a place in `recording`, and gives it up when the file is published or abandoned. */
  follow(recording: Recording | undefined, options: TakeOptions): void {
    this.#recording = recording;
    this.#options = options;
  }

  /** Makes it a take if it is to hold audio that is nowhere else. Returns whether it is one. */
  keepIfLive(): boolean {
    if (!this.#take && this.isLive) {
      const take = new Take(this.#target, this.#options);
      try {
        fs().renameSync(this.#path, take.path);
      } catch (error) {
        take.remove();
        throw error;
      }
      [this.#take, this.#path] = [take, take.path];
    }
    return this.#take !== undefined;
  }

  release(reason?: unknown): void {
    this.#recording?.leave(reason);
    this.#recording = undefined;
  }

  /** Says that the audio is safe in another file, so that this one may go. */
  supersede(): void {
    this.#take = undefined;
  }

  /** Removes the file, unless it is a take. */
  abandon(reason: unknown): void {
    if (this.#isAbandoned) return;
    this.#isAbandoned = true;
    if (this.#take) this.#take.leave(reason);
    else quietly(() => fs().unlinkSync(this.#path));
    this.release(reason);
  }
}
