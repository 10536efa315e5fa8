// The inputs of a mix, which are all open at once and are read in turns.
import type { AudioSource } from "../../core/audio/audio_source.ts";
import { framesIn } from "../../core/audio/sample_formats.ts";
import { type Closable, orClose } from "../../core/base/closing.ts";
import { checkSeconds, type Limits, resolveLimits } from "../../core/base/limits.ts";
import type { Progress, TaskOptions } from "../../core/base/task.ts";
import { isSeekable } from "../../core/io/feed.ts";
import type { SourceOptions } from "../../core/process/audio_input.ts";
import type { CodecOptions } from "../../host/engine.ts";
import type { InputOptions, SeveralInputsOptions } from "../../host/input.ts";
import { type AnyAudio, type AudioAccess, openAudio } from "../../host/open_audio.ts";

type Options = InputOptions & CodecOptions & SeveralInputsOptions;

/** Opens inputs, and makes them look like one to the caller's callbacks and limits. */
export class MixInputs implements Closable {
  /** Whether any of them can be read only once, as it comes. */
  hasLive = false;
  /** How many of them are Opus, which workers decode. */
  onWorkers = 0;
  readonly #options: Options;
  readonly #limits: Required<Limits>;
  readonly #opened: Closable[] = [];
  readonly #progress: Progress = { bytes: 0, totalBytes: 0 };
  #count = 0;
  #decodedSeconds = 0;

  constructor(options: Options) {
    this.#options = options;
    this.#limits = resolveLimits(options.limits);
  }

  async open(from: AnyAudio, access: AudioAccess, wanted: SourceOptions): Promise<AudioSource> {
    const index = this.#count++;
    const turnToIt = () => this.#options.onInput?.(index);
    turnToIt();
    const { onWarning, onProgress } = this.#callbacks(turnToIt);
    // A first pass over the pages is no progress in mixing. The serial is the output's.
    const reading = { ...this.#options, onWarning, onProgress: undefined, serial: undefined };
    const opened = await openAudio(from, reading, access);
    this.#opened.push(opened);
    const { audio, input } = opened;
    this.hasLive ||= audio.isLive;
    if (audio.ogg?.links[0].mapping.codec === "opus") this.onWorkers++;
    const size = !input ? 0 : isSeekable(input.bytes) ? input.bytes.size : undefined;
    const { totalBytes } = this.#progress;
    this.#progress.totalBytes = size === undefined || totalBytes === undefined
      ? undefined
      : totalBytes + size;
    // A later link may have more channels than the first.
    if (audio.ogg) await audio.measure("quick");
    const source = await audio.source({ ...wanted, onWarning, onProgress });
    this.#opened.push(source);
    const { channels, sampleRate } = source.spec;
    const next = () =>
      orClose({ close: turnToIt }, async () => {
        const samples = await source.next();
        if (samples) this.#decodedSeconds += framesIn(samples, channels) / sampleRate;
        checkSeconds(this.#decodedSeconds, this.#limits);
        return samples;
      });
    return { ...source, next, skip: undefined };
  }

  async close(reason?: unknown): Promise<void> {
    for (const each of this.#opened.splice(0).reverse()) await each.close(reason);
  }

  #callbacks(turnToIt: () => void): TaskOptions {
    const { onWarning, onProgress } = this.#options;
    let reached = 0;
    return {
      onWarning: onWarning && ((finding) => {
        turnToIt();
        onWarning(finding);
      }),
      onProgress: onProgress && (({ bytes }) => {
        this.#progress.bytes += bytes - reached;
        reached = bytes;
        onProgress({ ...this.#progress });
      }),
    };
  }
}
