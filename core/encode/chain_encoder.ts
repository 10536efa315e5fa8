import type { AudioSource, SampleSpec } from "../audio/audio_source.ts";
import { BLOCK_SAMPLES, framesIn, type Samples } from "../audio/sample_formats.ts";
import { ByteBuffer } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import { type Finding, remark, Reporter } from "../base/findings.ts";
import { TaskMonitor } from "../base/task.ts";
import { durationOf, rescale } from "../base/time.ts";
import { metadataDropped } from "../containers/metadata.ts";
import type { Kind } from "../formats/extensions.ts";
import type { AudioFormat, FormatCodecs } from "../formats/format.ts";
import type { Sink } from "../io/sink.ts";
import { Serials } from "../mux/link_writer.ts";
import type { Engine } from "../opus/codec.ts";
import { buildComments, type LinkTags, withInherited } from "../tags/build.ts";
import { withR128 } from "../tags/replay_gain.ts";
import { type EncodingSettings, type LinkEncoder, misplacedSettings } from "./encode_options.ts";
import type { FormatEncoder } from "./format_encoder.ts";
import { OpusLinkEncoder } from "./opus_encoder.ts";
import { PcmLinkEncoder } from "./pcm_encoder.ts";

/** A format of the table to write in place of Ogg. */
export interface FormatChoice {
  format: AudioFormat;
  codecs: FormatCodecs;
  /** Says that only the output's name asks for it, so that it gives way to Ogg rather than fail. */
  isByName: boolean;
}

/** Encodes links one after another to a sink. Links of the same kind of audio join without a gap. */
export class ChainEncoder {
  /** The most threads for the links from now on. */
  threads = 1;
  /** What has been written, and why that is not the format that was chosen. */
  content: { kind: Kind; why?: string };
  readonly #sink: Sink;
  readonly #engine: Engine;
  readonly #options: EncodingSettings;
  readonly #monitor: TaskMonitor;
  readonly #out = new ByteBuffer();
  readonly #serials = new Serials();
  readonly #lengths: { sampleRate: number; samples: number }[] = [];
  #encoder: LinkEncoder | undefined;
  #spec: SampleSpec | undefined;
  #choice: FormatChoice | undefined;
  #formatEncoder: FormatEncoder | undefined;
  /** About how long the link at hand is, where that is known. */
  #seconds: number | undefined;

  constructor(sink: Sink, engine: Engine, options: EncodingSettings, choice?: FormatChoice) {
    this.content = {
      kind: choice?.format.extensions[0] ?? (options.codec === "pcm" ? "oggPcm" : "ogg"),
    };
    this.#choice = choice;
    this.#sink = sink;
    this.#engine = engine;
    this.#options = options;
    this.#monitor = new TaskMonitor({ signal: options.signal });
  }

  /** The seconds of audio that have been written. */
  get duration(): number {
    return durationOf(this.#lengths);
  }

  /** Encodes all of a source as a link, with the tags of the settings. `isAll` says that no other comes. */
  async add(source: AudioSource, isAll = false): Promise<void> {
    this.#seconds = source.frames && source.frames / source.spec.sampleRate;
    await this.beginLink(
      source.spec,
      this.#options,
      source.comments,
      isAll && !source.isEstimate ? source.frames : undefined,
    );
    for (let samples; (samples = await source.next());) await this.write(samples);
  }

  /** Begins a link. `own` are the input's comments, which yield to `tags` by key. */
  async beginLink(
    spec: SampleSpec,
    tags: LinkTags,
    own: readonly Uint8Array[] = [],
    allFrames?: number,
  ): Promise<void> {
    if (this.#choice) {
      const { entries } = withInherited(buildComments(tags), own);
      this.#formatEncoder ??= await this.#openFormat(this.#choice, spec, entries, allFrames);
      await this.#formatEncoder?.beginLink(spec, entries);
    }
    if (!this.#formatEncoder) await this.#beginOggLink(spec, tags, own);
    this.#spec = spec;
    this.#lengths.push({ sampleRate: spec.sampleRate, samples: 0 });
    await this.#drain();
  }

  async #openFormat(
    { format, codecs, isByName }: FormatChoice,
    spec: SampleSpec,
    comments: readonly Uint8Array[],
    frames: number | undefined,
  ): Promise<FormatEncoder | undefined> {
    const options = this.#options;
    const giveWay = (why: string) => {
      [this.#choice, this.content] = [undefined, { kind: "ogg", why }];
      return undefined;
    };
    if (isByName && spec.channels > format.writer!.maxChannels) {
      return giveWay(`${format.name} cannot hold ${spec.channels} channels`);
    }
    const reporter = new Reporter({ onWarning: options.onWarning });
    const note = (finding: Finding) => reporter.note(finding);
    const framesAt = frames === undefined
      ? undefined
      : (rate: number) => rescale(frames, spec.sampleRate, rate);
    const { bitrate, mode } = options;
    const output = { sink: this.#sink, spec, comments, framesAt, bitrate, mode, codecs, note };
    const { FormatEncoder } = await import("./format_encoder.ts");
    try {
      const encoder = await FormatEncoder.open(format, output);
      for (const name of misplacedSettings(options, format.codec)) {
        note(
          remark(
            "setting-ignored",
            `${format.name} has no use for the setting ${name}; ignored it`,
          ),
        );
      }
      return encoder;
    } catch (error) {
      if (!isByName || !(error instanceof OggError) || error.code !== "unsupported-format") {
        throw error;
      }
      return giveWay(error.message);
    }
  }

  async #beginOggLink(spec: SampleSpec, tags: LinkTags, own: readonly Uint8Array[]): Promise<void> {
    const options = this.#options;
    const codec = options.codec === "pcm" ? undefined : await this.#engine.codec();
    const onBad = (what: string) => options.onWarning?.(metadataDropped(`left out ${what}`));
    // OggPCM has no gain in its header, and so keeps ReplayGain as it is.
    const { comments: inherited, gainQ8 } = codec
      ? withR128(own, onBad)
      : { comments: own, gainQ8: undefined };
    const comments = withInherited(
      buildComments(tags, codec?.version),
      inherited,
      gainQ8 !== undefined,
    );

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
        seconds: this.#seconds,
        signal: options.signal,
      };
      this.#encoder = codec
        ? new OpusLinkEncoder({ ...setup, codec }, spec, comments, options, gainQ8 ?? 0)
        : new PcmLinkEncoder(setup, spec, comments, options);
    }
  }

  async write({ format, bytes }: Samples): Promise<void> {
    const { channels, sampleRate } = this.#spec!;
    this.#lengths.at(-1)!.samples += framesIn({ format, bytes }, channels);
    // A low rate swells on its way to 48 kHz.
    const frames = Math.ceil(Math.min(BLOCK_SAMPLES / channels, sampleRate));
    const step = frames * channels * format.bytes;
    for (let at = 0; at < bytes.length; at += step) {
      await this.#monitor.pause();
      await (this.#formatEncoder ?? this.#encoder!).write({
        format,
        bytes: bytes.subarray(at, at + step),
      });
      await this.#drain();
    }
  }

  /** Writes the open page. Other formats have no pages, and write each frame as it is made. */
  async flush(): Promise<void> {
    await this.#encoder?.flush();
    await this.#drain();
  }

  async end(): Promise<void> {
    await (this.#formatEncoder ?? this.#encoder)?.end();
    await this.#drain();
  }

  async #drain(): Promise<void> {
    if (this.#out.length > 0) await this.#sink.write(this.#out.take());
  }
}
