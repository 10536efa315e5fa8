import { BLOCK_SAMPLES, type Samples } from "../../audio/sample_formats.ts";
import { counted } from "../../base/text.ts";
import { arraySamples, type SampleArray } from "./arrays.ts";

/**
 * Checks one array for each channel, and gives their frames interleaved. That is done a block at a
 * time, so that long arrays neither double in memory nor stall the event loop.
 */
export function planarSamples(planes: readonly SampleArray[], channels: number): Iterable<Samples> {
  if (planes.length !== channels) {
    throw new RangeError(
      `pcm has ${counted(planes.length, "array")} for ${counted(channels, "channel")}`,
    );
  }
  const [format, ...others] = Array.from(planes, (plane) => arraySamples(plane, 1).format);
  if (others.some((other) => other !== format)) {
    throw new TypeError("the channels' arrays must all be of one type");
  }
  if (planes.some(({ length }) => length !== planes[0].length)) {
    throw new RangeError("the channels' arrays must all have the same length");
  }
  return interleaved([...planes]);
}

function* interleaved(planes: readonly SampleArray[]): Generator<Samples> {
  const [{ length, constructor }, channels] = [planes[0], planes.length];
  const step = Math.min(length, Math.ceil(BLOCK_SAMPLES / channels));
  const block = new (constructor as new (length: number) => SampleArray)(step * channels);
  let at = 0;
  do {
    const frames = Math.min(step, length - at);
    planes.forEach((plane, channel) => {
      for (let i = 0; i < frames; i++) block[i * channels + channel] = plane[at + i];
    });
    yield arraySamples(block.subarray(0, frames * channels), channels);
  } while ((at += step) < length);
}
