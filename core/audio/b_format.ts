// From the B-format of .amb files, with Furse-Malham weights, to the ACN and SN3D of RFC 8486 §3.
import { samplesOf, Scratch, toFloats } from "./convert.ts";
import type { Samples } from "./sample_formats.ts";

/** The components that a file holds, by its number of channels. */
const COMPONENTS: Readonly<Record<number, string | undefined>> = {
  1: "W",
  2: "WY",
  3: "WXY",
  4: "WXYZ",
  5: "WXYUV",
  6: "WXYZUV",
  7: "WXYUVPQ",
  8: "WXYZUVPQ",
  9: "WXYZRSTUV",
  11: "WXYZRSTUVPQ",
  16: "WXYZRSTUVKLMNOPQ",
};
const ACN_ORDER = "WYZXVTRSUQOMKLNP";
/** Furse-Malham scales each harmonic to a peak of 1, and W to 1/√2. These are their peaks in SN3D. */
const GAINS: readonly (readonly [string, number])[] = [
  ["W", Math.SQRT2],
  ["XYZRK", 1],
  ["STUV", Math.sqrt(3) / 2],
  ["LM", Math.sqrt(32 / 45)],
  ["NO", Math.sqrt(5) / 3],
  ["PQ", Math.sqrt(5 / 8)],
];

export function isBFormatCount(channels: number): boolean {
  return COMPONENTS[channels] !== undefined;
}

/** Converts B-format to a full sphere of the same order. The components that it lacks are silent. */
export class BFormatConverter {
  /** How many come out. */
  readonly channels: number;
  readonly #routes: { to: number; gain: number }[];
  readonly #floats = new Scratch();
  readonly #out = new Scratch();

  constructor(channels: number) {
    this.#routes = [...COMPONENTS[channels]!].map((name) => ({
      to: ACN_ORDER.indexOf(name),
      gain: GAINS.find(([names]) => names.includes(name))![1],
    }));
    this.channels = Math.ceil(Math.sqrt(Math.max(...this.#routes.map(({ to }) => to + 1)))) ** 2;
  }

  convert(samples: Samples): Samples {
    const input = toFloats(samples, false, this.#floats);
    const step = this.#routes.length;
    const out = this.#out.floats(input.length / step * this.channels, false).fill(0);
    this.#routes.forEach(({ to, gain }, from) => {
      for (; from < input.length; from += step, to += this.channels) out[to] = input[from] * gain;
    });
    return samplesOf(out);
  }
}
