import { orClose } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { type OggFile, OpenFile } from "../../core/decode/file.ts";
import { type CodecOptions, engineFor } from "../../host/engine.ts";
import type { Input, InputOptions } from "../../host/input.ts";
import { openPackets } from "../../host/open_packets.ts";
import { withStreams } from "../../host/streams.ts";

/** Options of {@link open}. */
export interface OpenOptions extends InputOptions, CodecOptions {
  /**
   * True reads every page, and false trusts the ends of each link. By default a file, bytes or a
   * `Blob` of up to 256 MiB is read whole. With true, a stream is read to its end, and then has only
   * its `links` left to give.
   */
  exact?: boolean;
}

const OPTIONS: OptionNames<OpenOptions> = {};

/**
 * Opens Ogg Opus, OggPCM, or Opus in WebM, MP4 or CAF. Of a stream, it reads the first headers.
 *
 * @param input Opus in any container, or OggPCM, as a path, URL, bytes or stream.
 * @param options How the input is read.
 * @throws {OggError} If the input cannot be read or passes a limit, or with "not-ogg" if it is
 *   audio of another kind.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { open } from "oggkit";
 *
 * await using file = await open("examples/sample.opus");
 * const reader = await file.reader({ rate: 16000, channels: 1 });
 * await reader.seek(8000);
 * const frames = await reader.read(new Float32Array(16000));
 * ```
 */
export async function open(input: Input, options: OpenOptions = {}): Promise<OggFile> {
  const packets = await withStreams(input, options, () => {
    warnOfUnknown("open", options, OPTIONS);
    return openPackets(input, { ...options, needsLength: true }, "anywhere");
  });
  const { ogg } = packets;
  return await orClose(packets, async () => {
    await ogg.verifyIfWanted();
    if (options.exact) await ogg.drain();
    ogg.tellFindings();
    return new OpenFile(ogg, engineFor(options), () => packets.close());
  });
}
