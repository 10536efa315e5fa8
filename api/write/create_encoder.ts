import type { PcmFormat } from "../../core/audio/sample_formats.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { checkEncodingSettings, type EncodingSettings } from "../../core/encode/encode_options.ts";
import { type RawFormat, rawSpec, type SampleArray } from "../../core/formats/memory/arrays.ts";
import { PieceReader, withRawName } from "../../core/formats/memory/raw.ts";
import type { LinkTags } from "../../core/tags/build.ts";
import { CallQueue } from "../../host/call_queue.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";
import { formatFor, openEncoder } from "../../host/open_encoder.ts";
import type { OutputOptions, Written } from "../../host/output.ts";
import { withStreams } from "../../host/streams.ts";
import { ENCODING_OPTIONS } from "../internal/option_names.ts";

/** Options of {@link createEncoder}. */
export interface EncoderOptions extends EncodingSettings, CodecOptions, OutputOptions {
  /** Frames per second of the audio to come. */
  sampleRate: number;
  /** The samples in a frame, in WAV order. */
  channels: number;
  /** Says that bytes may come, with samples in this format. An object also gives the rate and the channels. */
  raw?: PcmFormat | RawFormat;
}

/** Encodes audio as it comes. */
export interface Encoder extends AsyncDisposable {
  /**
   * Adds frames, interleaved or planar, or with `raw` bytes that are cut anywhere. The arrays may be
   * used again once the call has settled.
   */
  write(pcm: SampleArray | readonly SampleArray[] | Uint8Array | ArrayBuffer): Promise<void>;
  /** Writes the open page now. Only the audio that does not yet fill a packet stays behind. */
  flush(): Promise<void>;
  /** Starts another link with these tags, with no gap in the audio. */
  nextLink(tags?: LinkTags): Promise<void>;
  /** Ends the file. */
  close(): Promise<Written>;
}

const LINK_OPTIONS: OptionNames<LinkTags> = { tags: true, cover: true, vendor: true };
const OPTIONS: OptionNames<EncoderOptions> = {
  ...ENCODING_OPTIONS,
  sampleRate: true,
  channels: true,
  raw: true,
  output: true,
};

/**
 * Starts a streaming encoder. A file is written in place, and plays up to its last page at any time.
 *
 * @param options The rate and channels of the audio to come, how to encode it, and the output.
 * @throws {OggError} With "no-libopus" if no codec can be loaded, or "output-exists".
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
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
export async function createEncoder(
  options: EncoderOptions | Omit<EncoderOptions, "sampleRate" | "channels"> & { raw: RawFormat },
): Promise<Encoder> {
  return await withStreams([], options, async () => {
    warnOfUnknown("createEncoder", options, OPTIONS);
    checkEncodingSettings(options);
    const { raw, sampleRate, channels } = withRawName(options);
    const spec = rawSpec({ sampleRate, channels, format: raw ?? "f32le" });
    const pieces = new PieceReader(spec, raw !== undefined);
    const engine = engineFor(options);
    // A missing codec should fail here, and leave no empty file.
    if (options.codec !== "pcm" && !formatFor(options)) await engine.codec();
    const { destination, chain } = openEncoder(options, engine, { live: true });
    chain.threads = options.threads ?? 1;
    const calls = new CallQueue(destination);

    // The first samples show their format, which OggPCM keeps and from which Opus learns the depth.
    let begun: Promise<void> | undefined;
    const begin = (format = spec.format) =>
      begun ??= chain.beginLink(Object.assign(spec, { format }), options);
    const close = () => calls.close(() => begin().then(() => chain.end()));
    return {
      write: (pcm) =>
        calls.run(() => {
          const blocks = pieces.read(pcm);
          return async () => {
            for (const samples of blocks) {
              await begin(samples.format);
              await chain.write(samples);
            }
          };
        }),
      flush: () => calls.run(() => () => chain.flush()),
      nextLink: (tags = {}) =>
        calls.run(() => {
          warnOfUnknown("nextLink", tags, LINK_OPTIONS, options.onWarning);
          checkEncodingSettings({ tags: tags.tags, cover: tags.cover, vendor: tags.vendor });
          return () =>
            begin().then(() => chain.beginLink(spec, { vendor: options.vendor, ...tags }));
        }),
      close,
      [Symbol.asyncDispose]: async () => void await close(),
    };
  });
}
