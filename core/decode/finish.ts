import type { AudioSpec } from "../audio/audio_source.ts";
import { type Division, LevelMeter } from "../audio/levels.ts";
import { LoudnessMeter } from "../audio/loudness.ts";
import { Quantizer } from "../audio/quantizer.ts";
import { type PcmFormat, SAMPLE_FORMATS } from "../audio/sample_formats.ts";
import type { Finisher } from "../audio/stage.ts";

/** What is made of the rendered samples, by whichever thread has decoded them. */
export type Finish =
  | { kind: "samples"; format: PcmFormat }
  /** Peaks and energies, for `Levels`. */
  | { kind: "levels"; division: Division }
  /** The energy of each 100 ms, for `LoudnessBlocks`. */
  | { kind: "loudness" };

/** A finisher for output that starts at frame `position`. */
export function makeFinisher(finish: Finish, output: AudioSpec, position: number): Finisher {
  if (finish.kind === "samples") {
    return new Quantizer(SAMPLE_FORMATS[finish.format], output.channels);
  }
  if (finish.kind === "levels") return new LevelMeter(finish.division, output.channels, position);
  return new LoudnessMeter(output.layout, output.channels, position);
}

/** Takes finished output in order. An `offset` says that workers have written all before it. */
export type OutputTaker = (bytes: Uint8Array, offset?: number) => void | Promise<void>;

/** The size of a finished frame; 0 where the output is a small summary. */
export function frameBytesOf(finish: Finish, output: AudioSpec): number {
  return finish.kind === "samples" ? output.channels * SAMPLE_FORMATS[finish.format].bytes : 0;
}
