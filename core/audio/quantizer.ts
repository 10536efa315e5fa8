import { concat, EMPTY } from "../base/bytes.ts";
import { fromFloats, Scratch, toFloats } from "./convert.ts";
import { Dither } from "./dither.ts";
import { type Floats, isWide, type SampleFormat, type Samples } from "./sample_formats.ts";
import { SoftClipper } from "./soft_clip.ts";
import type { Finisher, StageState } from "./stage.ts";

/** The last stage: samples in any format to bytes in one. Floats are never clipped. */
export class Quantizer implements Finisher {
  readonly #format: SampleFormat;
  readonly #channels: number;
  readonly #dither: Dither | undefined;
  readonly #floats = new Scratch();
  readonly #bytes = new Scratch();
  #clipper: SoftClipper | undefined;
  #wide = false;

  /** `ditherRate` is the sample rate if dither is wanted. */
  constructor(format: SampleFormat, channels: number, ditherRate?: number) {
    this.#format = format;
    this.#channels = channels;
    // At 32 bits, rounding is far below any input's own noise. G.711 has no even steps to dither to.
    if (
      ditherRate && (format.kind === "signed" || format.kind === "unsigned") && format.bytes < 4
    ) {
      this.#dither = new Dither(channels, format.bytes * 8, ditherRate);
    }
  }

  get heldFrames(): number {
    return this.#clipper?.heldFrames ?? 0;
  }

  /** Dither's state is left out: it never forgets, so it cannot be shared among threads. */
  save(): StageState {
    return this.#clipper ? [Number(this.#wide), ...this.#clipper.save()] : [];
  }

  restore([wide, ...held]: StageState): void {
    if (held.length === 0 || this.#wide !== Boolean(wide)) this.#clipper = undefined;
    this.#wide = Boolean(wide);
    if (held.length > 0) {
      (this.#clipper ??= new SoftClipper(this.#channels, this.#wide)).restore(held);
    }
  }

  /** Converts what it can of the samples so far. The result is valid until the next call. */
  push(samples: Samples): Uint8Array {
    const wide = isWide(samples.format) || (this.#dither !== undefined && this.#format.bytes > 2);
    const same = samples.format === this.#format;
    const held = same || wide !== this.#wide ? this.flush().slice() : EMPTY;
    this.#wide = wide;
    const bytes = same ? samples.bytes : this.#convert(toFloats(samples, wide, this.#floats));
    return held.length > 0 ? concat([held, bytes]) : bytes;
  }

  /** Converts what was held back. */
  flush(): Uint8Array {
    const rest = this.#clipper?.flush();
    this.#clipper = undefined;
    return rest ? this.#round(rest) : EMPTY;
  }

  #convert(floats: Floats): Uint8Array {
    if (this.#format.kind === "float") return fromFloats(floats, this.#format, this.#bytes);
    this.#clipper ??= new SoftClipper(this.#channels, this.#wide);
    return this.#round(this.#clipper.push(floats));
  }

  #round(floats: Floats): Uint8Array {
    this.#dither?.apply(floats);
    return fromFloats(floats, this.#format, this.#bytes);
  }
}
