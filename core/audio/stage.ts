import { equalBytes } from "../base/bytes.ts";
import type { Samples } from "./sample_formats.ts";

/**
 * All that a stage remembers, as plain data that can cross threads. Two stages that were made alike
 * and have equal states give equal output from then on.
 */
export type StageState = readonly (number | Uint8Array)[];

export function equalStates(a: StageState, b: StageState): boolean {
  const equal = (part: StageState[number], other: StageState[number]) =>
    typeof part === "number" || typeof other === "number"
      ? part === other
      : equalBytes(part, other);
  return a === b || (a.length === b.length && a.every((part, i) => equal(part, b[i])));
}

/** The last stage of decoding, which turns samples into what the caller wants of them. */
export interface Finisher {
  /** How many of the frames so far have yet to show in the output. */
  readonly heldFrames: number;
  /** What can be made of the samples so far, valid until the next call. */
  push(samples: Samples): Uint8Array;
  /** What was held back. */
  flush(): Uint8Array;
  save(): StageState;
  restore(state: StageState): void;
}
