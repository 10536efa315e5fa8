// Opus and OggPCM as audio sources. Threaded decoding is the fast path behind them.
import type { AudioSource } from "../audio/audio_source.ts";
import { SAMPLE_FORMATS } from "../audio/sample_formats.ts";
import { remark } from "../base/findings.ts";
import { checkSeconds } from "../base/limits.ts";
import type { TaskOptions } from "../base/task.ts";
import { type PcmOptions, wavFormatOf } from "../decode/pcm_options.ts";
import { PcmStream } from "../decode/pcm_stream.ts";
import { commonRate, totalFrames } from "../demux/link.ts";
import type { Engine } from "../opus/codec.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import { boundsOf } from "../seek/range.ts";
import { mergeChapters, withoutChapters } from "../tags/chapters.ts";
import { NO_COMMENTS, toText } from "../tags/comments.ts";
import { partComments } from "../tags/part.ts";
import type { AudioInput, OpenSource, SourceOptions } from "./audio_input.ts";

/** The first link's tags, with the chapters of all. */
function mergedEntries({ links, reporter }: OggInput): Uint8Array[] {
  if (links.length === 1) return [...links[0].comments.entries];
  const kept = withoutChapters(links[0].comments);
  const known = new Set(kept.map(toText));
  const other = links.find(({ comments }) =>
    withoutChapters(comments).some((entry) => !known.has(toText(entry)))
  );
  if (other) {
    const message = `link ${other.index} has tags of its own; kept only those of link 0`;
    reporter.note(remark("metadata-dropped", message, other.offset, other.startSeconds));
  }
  const placed = links.map(({ comments, startSeconds: start, samples, mapping }) => {
    return { comments, start, end: start + samples / mapping.sampleRate };
  });
  return [...kept, ...mergeChapters(placed)];
}

function sourceOf(stream: PcmStream, comments: readonly Uint8Array[]): AudioSource {
  const coding = stream.links[0].mapping.coding();
  const { format, significantBits } = coding.kind === "raw"
    ? coding
    : { format: SAMPLE_FORMATS.f32le, significantBits: 0 };
  const { layout } = stream.spec;
  return {
    spec: { ...stream.spec, format, significantBits },
    comments,
    frames: stream.frames,
    isEstimate: !stream.lengthIsSure,
    wavFormat: wavFormatOf(stream.links),
    isBFormat: layout.kind === "ambisonic" && layout.y === 2,
    next: () => stream.next(),
  };
}

export class PacketAudio implements AudioInput {
  readonly ogg: OggInput;
  readonly isLive: boolean;
  readonly #engine: Engine;

  constructor(ogg: OggInput, engine: Engine) {
    this.ogg = ogg;
    this.isLive = !ogg.source;
    this.#engine = engine;
  }

  async source(options: SourceOptions): Promise<OpenSource> {
    let stream = await PcmStream.create(this.ogg, this.#engine, options);
    const { limits } = this.ogg.settings;
    const seconds = () => (stream.frames ?? 0) / stream.spec.sampleRate;
    // A length by the ends is only a hint, unless it is the reason to refuse.
    if (seconds() > limits.seconds && !stream.lengthIsSure) {
      await this.measure("quick");
      stream = await PcmStream.create(this.ogg, this.#engine, options);
    }
    checkSeconds(seconds(), limits);
    stream.restartable = options.restartable ?? false;
    stream.sideBySide = options.sideBySide ?? 1;
    const entries = options.keepsTags ? mergedEntries(this.ogg) : [];
    const { start, end } = boundsOf(options, stream.spec.sampleRate, commonRate(stream.links));
    const { sampleRate } = stream.spec;
    const frames = this.isLive ? Infinity : totalFrames(stream.links, sampleRate);
    const [from, to, duration] = [start, end, frames].map((frame) => frame / sampleRate);
    return {
      ...sourceOf(stream, partComments({ ...NO_COMMENTS, entries }, from, to, duration).entries),
      finish: (...how) => stream.finish(...how),
      close: () => stream.close(),
    };
  }

  /** A stream's links are run together. */
  async *links(options: TaskOptions & Pick<PcmOptions, "channels">): AsyncGenerator<AudioSource> {
    const { ogg } = this;
    for (const link of ogg.source ? ogg.links.keys() : [undefined]) {
      const stream = await PcmStream.create(ogg, this.#engine, { ...options, link, threads: 1 });
      stream.isLimitedByCaller = true;
      const skip = async (frames: number) => {
        const passed = Math.min(frames, (stream.frames ?? Infinity) - 1);
        if (passed > 0) await stream.seek(passed);
        return Math.max(0, passed);
      };
      try {
        yield { ...sourceOf(stream, stream.links[0].comments.entries), skip };
      } finally {
        stream.close();
      }
    }
  }

  measure(effort: "quick" | "full"): Promise<void> {
    return effort === "full" ? this.ogg.verify() : this.ogg.verifyIfWanted();
  }
}
