// libmpg123 is under the LGPL, so this is a file of its own in dist/, and holds none of it.
import { MPEGDecoder } from "mpg123-decoder";

/**
 * Nothing calls this. Bun's bundler breaks the package unless all of it is asked for, and Next's
 * bundlers fail on the part that we do not need, so those are told to look away.
 */
export const whole = (): Promise<unknown> => import(/* webpackIgnore: true */ "mpg123-decoder");

/** The C functions of the package's mpeg_frame_decoder.c. */
export interface WasmMpg123 {
  HEAP: ArrayBuffer;
  malloc(bytes: number): number;
  mpeg_frame_decoder_create(handleAt: number, isGapless: number): number;
  mpeg_frame_decoder_destroy(handle: number): void;
  mpeg_decoder_feed(handle: number, bytes: number, length: number): number;
  mpeg_decoder_read(handle: number, out: number, size: number, ...results: number[]): number;
}

/** A new copy of the library. */
export async function instantiate(): Promise<WasmMpg123> {
  const decoder = new MPEGDecoder();
  await decoder.ready;
  return (decoder as unknown as { _common: { wasm: WasmMpg123 } })._common.wasm;
}
