import { LOUDNESS_RATE, LoudnessBlocks } from "../audio/loudness.ts";
import { finishAll, type FinishingSource } from "../decode/finish.ts";
import { resampled } from "./resample.ts";

/** Measures a source, which is first taken to the rate that the meter's filters are made for. */
export async function measureLoudness(source: FinishingSource): Promise<LoudnessBlocks> {
  const blocks = new LoudnessBlocks();
  const take = (bytes: Uint8Array) => blocks.addSteps(bytes);
  await finishAll(resampled(source, LOUDNESS_RATE), { kind: "loudness" }, take);
  return blocks;
}
