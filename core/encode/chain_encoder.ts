import type { SampleSpec } from "../audio/audio_source.ts";
import { BLOCK_SAMPLES, framesIn, type Samples } from "../audio/sample_formats.ts";
import { ByteBuffer } from "../base/bytes.ts";
import { TaskMonitor } from "../base/task.ts";
import { durationOf } from "../base/time.ts";
import type { Sink } from "../io/sink.ts";
import { Serials } from "../mux/link_writer.ts";
import type { Engine } from "../opus/codec.ts";
import { buildComments, type LinkTags } from "../tags/build.ts";
import { keyOf } from "../tags/comments.ts";
import { GAIN_KEYS } from "../tags/gain.ts";
import type { EncodingSettings, LinkEncoder } from "./encode_options.ts";
import { OpusLinkEncoder } from "./opus_encoder.ts";
import { PcmLinkEncoder } from "./pcm_encoder.ts";

/** Encodes links one after another to a sink. Links of the same kind of audio join without a gap. */
export class ChainEncoder {
  /** The most threads for the links from now on. */
  threads = 1;
  readonly #sink: Sink;
  readonly #engine: Engine;
  readonly #options: EncodingSettings;
  readonly #monitor: TaskMonitor;
  readonly #out = new ByteBuffer();
  readonly #serials = new Serials();
  readonly #lengths: { sampleRate: number; samples: number }[] = [];
  #encoder: LinkEncoder | undefined;
  #spec: SampleSpec | undefined;

  constructor(sink: Sink, engine: Engine, options: EncodingSettings) {
    this.#sink = sink;
    this.#engine = engine;
    this.#options = options;
    this.#monitor = new TaskMonitor({ signal: options.signal });
  }

  /** The seconds of audio that have been written. */
  get duration(): number {
    return durationOf(this.#lengths);
  }

  /**
   * Begins a link. `inherited` are the input's own comments, which yield to `tags` by key. Its gain
   * tags are kept only with `gainQ8`, the header gain that they come on top of.
   */
  async beginLink(
    spec: SampleSpec,
    tags: LinkTags,
    inherited: readonly Uint8Array[] = [],
    gainQ8?: number,
  ): Promise<void> {
    const options = this.#options;
    const codec = options.codec === "pcm" ? undefined : await this.#engine.codec();
    const comments = buildComments(tags, codec?.version);
    // Ogg's gain tags were relative to a header gain that decoding has since applied.
    const stale = gainQ8 === undefined ? GAIN_KEYS : [];
    const given = new Set([...comments.entries.map(keyOf), ...stale]);
    comments.entries = [
      ...inherited.filter((entry) => !given.has(keyOf(entry))),
      ...comments.entries,
    ];

    // Opus takes any sample format, and OggPCM states one.
    const shape = (of?: SampleSpec) =>
      JSON.stringify(codec ? [of?.sampleRate, of?.channels, of?.layout] : of);
    if (shape(spec) === shape(this.#spec)) await this.#encoder!.nextLink(comments, gainQ8 ?? 0);
    else {
      await this.#encoder?.end();
      const { pool } = this.#engine;
      const setup = {
        out: this.#out,
        serials: this.#serials,
        pool,
        threads: this.threads,
        signal: options.signal,
      };
      this.#encoder = codec
        ? new OpusLinkEncoder({ ...setup, codec }, spec, comments, options, gainQ8 ?? 0)
        : new PcmLinkEncoder(setup, spec, comments, options);
    }
    this.#spec = spec;
    this.#lengths.push({ sampleRate: spec.sampleRate, samples: 0 });
    await this.#drain();
  }

  async write({ format, bytes }: Samples): Promise<void> {
    const { channels, sampleRate } = this.#spec!;
    this.#lengths.at(-1)!.samples += framesIn({ format, bytes }, channels);
    // A low rate swells on its way to 48 kHz.
    const frames = Math.ceil(Math.min(BLOCK_SAMPLES / channels, sampleRate));
    const step = frames * channels * format.bytes;
    for (let at = 0; at < bytes.length; at += step) {
      await this.#monitor.pause();
      await this.#encoder!.write({ format, bytes: bytes.subarray(at, at + step) });
      await this.#drain();
    }
  }

  async end(): Promise<void> {
    await this.#encoder?.end();
    await this.#drain();
  }

  async #drain(): Promise<void> {
    if (this.#out.length > 0) await this.#sink.write(this.#out.take());
  }
}
