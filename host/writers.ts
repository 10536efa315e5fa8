import { FORMATS } from "../core/audio/formats.ts";
import { arraySamples, rawSpec, type SampleArray } from "../core/encode/audio_input.ts";
import { ChainEncoder } from "../core/encode/chain_encoder.ts";
import { checkEncodingSettings, type EncodingSettings } from "../core/encode/encode_options.ts";
import { DEFAULT_PAGE_DELAY_MS } from "../core/mux/link_writer.ts";
import { type EndOptions, type MuxerOptions, OpusMuxer } from "../core/mux/muxer.ts";
import type { LinkTags } from "../core/tags/build.ts";
import { type CodecOptions, engineFor } from "./engine.ts";
import { type Destination, openOutput, type OutputOptions, type Written } from "./output.ts";

/** Options of {@link createEncoder}. */
export interface EncoderOptions extends EncodingSettings, CodecOptions, OutputOptions {
  /** Frames per second of the audio to come. */
  sampleRate: number;
  /** The samples in a frame, in WAV order. */
  channels: number;
}

/** Encodes audio as it comes. */
export interface Encoder extends AsyncDisposable {
  /** Adds interleaved frames. The array may be used again once the call has settled. */
  write(pcm: SampleArray): Promise<void>;
  /** Starts another link with these tags, with no gap in the audio. */
  nextLink(tags?: LinkTags): Promise<void>;
  /** Ends the file. */
  close(): Promise<Written>;
}

/** Options of {@link createRecorder}. */
export interface RecorderOptions extends MuxerOptions, OutputOptions {}

/** Writes Opus packets as they come. */
export interface Recorder extends AsyncDisposable {
  /** Adds a packet, with its RTP timestamp if it has one. The bytes are taken at once. */
  write(packet: Uint8Array, timestamp?: number): Promise<void>;
  /** Writes out all packets so far. */
  flush(): Promise<void>;
  /** Starts another link. */
  nextLink(options?: MuxerOptions & EndOptions): Promise<void>;
  /** Ends the file. */
  close(options?: EndOptions): Promise<Written>;
}

/** Runs a writer's calls in turn, awaited or not. After a failure, every later one fails too. */
class Turns {
  readonly #destination: Destination;
  readonly #release: () => void;
  #last: Promise<unknown> = Promise.resolve();
  #closed: Promise<Written> | undefined;

  constructor(destination: Destination, release: () => void) {
    this.#destination = destination;
    this.#release = release;
  }

  /** `prepare` runs now, and may refuse the call without harm. What it returns runs in turn. */
  async run<T>(prepare: () => () => T | Promise<T>): Promise<T> {
    if (this.#closed) throw new TypeError("the writer is closed");
    const result = this.#last.then(prepare()).catch((error) => {
      this.#release();
      this.#destination.abort(error);
      throw error;
    });
    this.#last = result;
    return await result;
  }

  close(finish: () => void | Promise<void>): Promise<Written> {
    return this.#closed ??= this.run(() => async () => {
      await finish();
      this.#release();
      return { bytes: await this.#destination.commit() };
    });
  }
}

/**
 * Starts a streaming encoder. A file is written in place, and plays up to its last page at any time.
 *
 * @example
 * ```ts
 * import { createEncoder } from "oggkit";
 *
 * const encoder = await createEncoder({ sampleRate: 16000, channels: 1, application: "voip" });
 * await encoder.write(new Int16Array(16000));
 * const { bytes } = await encoder.close();
 * ```
 */
export async function createEncoder(options: EncoderOptions): Promise<Encoder> {
  checkEncodingSettings(options);
  const spec = rawSpec({ ...options, format: "f32le" });
  const engine = engineFor(options);
  // A missing libopus should fail here, and leave no empty file.
  if (options.codec !== "pcm") await engine.codec(true);
  const destination = openOutput(options, { live: true });
  const chain = new ChainEncoder(destination.sink, engine, options);
  chain.threads = options.threads ?? 1;
  const turns = new Turns(destination, () => chain.close());

  // The first samples show their format, which OggPCM keeps and from which Opus learns the depth.
  let begun: Promise<void> | undefined;
  const begin = (format = FORMATS.f32le) =>
    begun ??= chain.beginLink(Object.assign(spec, { format }), options);
  const close = () => turns.close(() => begin().then(() => chain.end()));
  return {
    write: (pcm) =>
      turns.run(() => {
        const samples = arraySamples(pcm, spec.channels);
        return () => begin(samples.format).then(() => chain.write(samples));
      }),
    nextLink: (tags = {}) =>
      turns.run(() => {
        checkEncodingSettings({ tags: tags.tags, cover: tags.cover });
        return () => begin().then(() => chain.beginLink(spec, tags));
      }),
    close,
    [Symbol.asyncDispose]: async () => void await close(),
  };
}

/**
 * Starts an {@link OpusMuxer} on an output. A file is written in place, so a recording that is
 * killed plays up to its last page. When packets with timestamps pause, the open page is written.
 *
 * @example
 * ```ts
 * import { createRecorder } from "oggkit";
 *
 * const recorder = await createRecorder({ channels: 2, pageDelay: 200 });
 * await recorder.write(Uint8Array.of(0xfc, 0xff, 0xfe), 123456);
 * const { bytes } = await recorder.close();
 * ```
 */
export async function createRecorder(options: RecorderOptions = {}): Promise<Recorder> {
  const muxer = new OpusMuxer(options);
  const destination = openOutput(options, { live: true });
  let idle: ReturnType<typeof setTimeout> | undefined;
  const turns = new Turns(destination, () => clearTimeout(idle));
  const send = (make: () => Uint8Array) =>
    turns.run(() => {
      clearTimeout(idle);
      const pages = make();
      return () => destination.sink.write(pages);
    });
  const flush = () => send(() => muxer.flush());
  // Long enough for stragglers. A failure here shows in the next call.
  const idleMs = (options.pageDelay ?? DEFAULT_PAGE_DELAY_MS) + (options.reorder ?? 100);
  let last: Uint8Array | undefined;
  const close = async (end?: EndOptions) => {
    last ??= muxer.end(end);
    return await turns.close(() => destination.sink.write(last!));
  };

  await flush();
  return {
    write(packet, timestamp) {
      const written = send(() => muxer.write(packet, timestamp));
      if (timestamp !== undefined && !last) {
        idle = setTimeout(() => flush().catch(() => {}), idleMs);
      }
      return written;
    },
    flush,
    nextLink: (next) => send(() => muxer.nextLink(next)),
    close,
    [Symbol.asyncDispose]: async () => void await close(),
  };
}
