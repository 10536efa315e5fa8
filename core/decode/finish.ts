import type { AudioSource, AudioSpec } from "../audio/audio_source.ts";
import { type Division, LevelMeter } from "../audio/levels.ts";
import { LoudnessMeter } from "../audio/loudness.ts";
import { Quantizer } from "../audio/quantizer.ts";
import { framesIn, type PcmFormat, SAMPLE_FORMATS } from "../audio/sample_formats.ts";
import { type PauseRule, SoundMeter } from "../audio/sound_runs.ts";
import type { Finisher } from "../audio/stage.ts";

/** What is made of the rendered samples, by whichever thread has decoded them. */
export type Finish =
  | { kind: "samples"; format: PcmFormat }
  /** Peaks and energies, for `Levels`. */
  | { kind: "levels"; division: Division }
  /** The runs of sound between pauses, for `findSound`. */
  | { kind: "sound"; rule: PauseRule }
  /** The energy of each 100 ms, for `LoudnessBlocks`. */
  | { kind: "loudness" };

/** A finisher for output that starts at frame `position`. */
export function makeFinisher(finish: Finish, output: AudioSpec, position: number): Finisher {
  if (finish.kind === "samples") {
    return new Quantizer(SAMPLE_FORMATS[finish.format], output.channels);
  }
  if (finish.kind === "levels") return new LevelMeter(finish.division, output.channels, position);
  if (finish.kind === "sound") return new SoundMeter(finish.rule, output.channels, position);
  return new LoudnessMeter(output.layout, output.channels, position);
}

/** Takes finished output in order. An `offset` says that workers have written all before it. */
export type OutputTaker = (bytes: Uint8Array, offset?: number) => void | Promise<void>;

/** The size of a finished frame; 0 where the output is a small summary. */
export function frameBytesOf(finish: Finish, output: AudioSpec): number {
  return finish.kind === "samples" ? output.channels * SAMPLE_FORMATS[finish.format].bytes : 0;
}

/** Where finished output goes, if not all through `take`. */
export interface FinishOptions {
  /** A file that workers may write into. They leave only the last bytes to `take`. */
  file?: { path: string; offset: number };
  /** What takes the place of `take` where workers decode, so that no output waits for its turn. */
  place?: (bytes: Uint8Array, offset: number) => void;
  /** Says that nobody waits for the output as it comes. */
  patient?: boolean;
}

/** An audio source that may have a faster way to its end than block by block. */
export interface FinishingSource extends AudioSource {
  /** Reads all of it, and has each thread finish what it has decoded. Returns the number of frames. */
  finish?(finish: Finish, take: OutputTaker, options: FinishOptions): Promise<number>;
}

/** Finishes all of a source, by its fast way if it has one. Returns the number of frames. */
export async function finishAll(
  source: Pick<FinishingSource, "next" | "finish"> & { spec: AudioSpec },
  finish: Finish,
  take: OutputTaker,
  options: FinishOptions = {},
): Promise<number> {
  if (source.finish) return await source.finish(finish, take, options);
  const finisher = makeFinisher(finish, source.spec, 0);
  let frames = 0;
  for (let block; (block = await source.next());) {
    frames += framesIn(block, source.spec.channels);
    await take(finisher.push(block));
  }
  await take(finisher.flush());
  return frames;
}
