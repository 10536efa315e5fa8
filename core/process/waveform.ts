import { Levels } from "../audio/levels.ts";
import { OggError } from "../base/error.ts";
import type { PcmOptions } from "../decode/pcm_options.ts";
import { PcmStream, restartIfMisjudged } from "../decode/pcm_stream.ts";
import type { Engine } from "../opus/codec.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import type { RangeOptions } from "../seek/range.ts";

/** The levels of equal parts of some audio, over all its channels. Full scale is 1. */
export interface Waveform {
  /** The length in seconds. */
  duration: number;
  /** The largest size of a sample in each part. */
  peaks: Float32Array<ArrayBuffer>;
  /** The root mean square of the samples in each part. */
  rms: Float32Array<ArrayBuffer>;
}

/** Measures a source. The parts depend on its length, so one whose ends mislead is read again. */
export async function measureWaveform(
  ogg: OggInput,
  engine: Engine,
  points: number,
  options: PcmOptions & RangeOptions,
): Promise<Waveform> {
  const measure = async (stream: PcmStream) => {
    stream.restartable = true;
    const { channels, sampleRate } = stream.spec;
    const division = { frames: stream.frames!, points };
    const levels = new Levels(division, channels);
    const take = (bytes: Uint8Array) => levels.addSteps(bytes);
    const frames = await stream.finish({ kind: "levels", division }, take);
    if (frames !== division.frames) return undefined;
    return { duration: frames / sampleRate, peaks: levels.peaks, rms: levels.rms };
  };
  await ogg.verifyIfWanted();
  for (;;) {
    const wasExact = ogg.exact;
    const result = await restartIfMisjudged(
      ogg,
      () => PcmStream.use(ogg, engine, options, measure),
    );
    if (result) return result;
    if (wasExact) throw new OggError("input-changed", "the input changed while it was being read");
    await ogg.verify();
  }
}
