import { type OggFile, OpenFile } from "../core/decode/file.ts";
import { OggInput } from "../core/seek/ogg_input.ts";
import { type CodecOptions, engineFor } from "../host/engine.ts";
import { type Input, type InputOptions, openInput } from "../host/input.ts";

/** Options of {@link open}. */
export interface OpenOptions extends InputOptions, CodecOptions {
  /**
   * Reads every page, so that no fault in the middle can mislead `links` and `samples`. A stream
   * is read to its end, and then has only its `links` left to give.
   */
  exact?: boolean;
}

/**
 * Opens Ogg Opus or OggPCM. It reads the two ends of a file, or a stream's first headers.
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
  const opened = await openInput(input, options);
  try {
    const ogg = await OggInput.open(opened.bytes, options);
    if (options.exact) await (ogg.source ? ogg.verify() : ogg.drain());
    ogg.tellFindings();
    return new OpenFile(ogg, engineFor(options), opened.close);
  } catch (error) {
    await opened.close();
    throw error;
  }
}
