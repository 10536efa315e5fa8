import { bytesOf, viewOf } from "../base/bytes.ts";
import { createKernels, type Kernels } from "../simd/kernels.ts";
import { type Floats, SAMPLE_FORMATS, type SampleFormat, type Samples } from "./sample_formats.ts";
import { alawToLinear, nearestCodes, ulawToLinear } from "./g711.ts";

// Typed arrays are taken to be little endian, as on every platform that the runtimes support.

const KERNEL_SAMPLES = 32768;
const TO_LINEAR = { ulaw: ulawToLinear, alaw: alawToLinear };
const toCode: { ulaw?: Uint8Array; alaw?: Uint8Array } = {};
let kernels: Kernels | null | undefined;

function sampleKernels(): Kernels | null {
  return kernels === undefined ? kernels = createKernels(KERNEL_SAMPLES * 6) : kernels;
}

export function samplesOf(floats: Floats): Samples {
  const format = floats instanceof Float64Array ? SAMPLE_FORMATS.f64le : SAMPLE_FORMATS.f32le;
  return { format, bytes: bytesOf(floats) };
}

/** Room for one array at a time, of any type. */
export class Scratch {
  #buffer = new ArrayBuffer(0);

  bytes(length: number): Uint8Array {
    if (this.#buffer.byteLength < length) this.#buffer = new ArrayBuffer(length + (length >> 1));
    return new Uint8Array(this.#buffer, 0, length);
  }

  floats(length: number, wide: boolean): Floats {
    const { buffer } = this.bytes(length * (wide ? 8 : 4));
    return wide ? new Float64Array(buffer, 0, length) : new Float32Array(buffer, 0, length);
  }
}

/** Whether any sample may lie outside [−1, 1]. */
export function exceedsUnity(floats: Floats): boolean {
  const simd = floats instanceof Float32Array && sampleKernels();
  if (!simd) return floats.some((sample) => Math.abs(sample) > 1);
  for (let at = 0; at < floats.length; at += KERNEL_SAMPLES) {
    const part = floats.subarray(at, at + KERNEL_SAMPLES);
    simd.heap.set(bytesOf(part));
    simd.heap.fill(0, part.byteLength, part.byteLength + 32);
    if (simd.call.exceedsUnity(simd.base, part.length)) return true;
  }
  return false;
}

/** `samples` as floats: the same memory if they already are, and otherwise in `scratch`. */
export function toFloats({ format, bytes }: Samples, wide: boolean, scratch: Scratch): Floats {
  const count = bytes.length / format.bytes;
  if (
    format === (wide ? SAMPLE_FORMATS.f64le : SAMPLE_FORMATS.f32le) &&
    bytes.byteOffset % format.bytes === 0
  ) {
    const { buffer, byteOffset } = bytes;
    if (wide) return new Float64Array(buffer, byteOffset, count);
    return new Float32Array(buffer, byteOffset, count);
  }
  const floats = scratch.floats(count, wide);
  const simd = format === SAMPLE_FORMATS.s16le && !wide && sampleKernels();
  if (!simd) unpack(format, bytes, floats);
  for (let at = 0; simd && at < count; at += KERNEL_SAMPLES) {
    const length = Math.min(KERNEL_SAMPLES, count - at);
    const to = KERNEL_SAMPLES * 2;
    simd.heap.set(bytes.subarray(at * 2, (at + length) * 2));
    simd.call.s16ToFloat(simd.base, length, simd.base + to);
    bytesOf(floats).set(simd.heap.subarray(to, to + length * 4), at * 4);
  }
  return floats;
}

function unpack({ kind, bytes: size, littleEndian }: SampleFormat, from: Uint8Array, to: Floats) {
  const view = viewOf(from);
  const count = to.length;
  if (kind === "float" && size === 4) {
    for (let i = 0; i < count; i++) to[i] = view.getFloat32(i * 4, littleEndian);
  } else if (kind === "float") {
    for (let i = 0; i < count; i++) to[i] = view.getFloat64(i * 8, littleEndian);
  } else if (kind === "ulaw" || kind === "alaw") {
    const toLinear = TO_LINEAR[kind];
    for (let i = 0; i < count; i++) to[i] = toLinear(from[i]) / 32768;
  } else {
    const flip = kind === "unsigned" ? 1 << 31 : 0;
    const [first, step] = littleEndian ? [0, 1] : [size - 1, -1];
    for (let i = 0; i < count; i++) {
      // From the lowest byte up, so that the sample ends at the top of the word.
      let word = 0;
      for (let k = 0, at = i * size + first; k < size; k++, at += step) {
        word = (word >>> 8) | (from[at] << 24);
      }
      to[i] = (word ^ flip) / 2 ** 31;
    }
  }
}

/** Rounds half to even, as the kernel does, and saturates. NaN gives 0 once it is stored. */
function toInteger(sample: number, scale: number): number {
  const scaled = Math.min(Math.max(sample * scale, -scale), scale - 1);
  return scaled + 1.5 * 2 ** 52 - 1.5 * 2 ** 52;
}

/** `floats` stored as `format`, in `scratch` unless nothing needs doing. */
export function fromFloats(floats: Floats, format: SampleFormat, scratch: Scratch): Uint8Array {
  if (format === samplesOf(floats).format) return bytesOf(floats);
  const bytes = scratch.bytes(floats.length * format.bytes);
  const simd = format === SAMPLE_FORMATS.s16le && floats instanceof Float32Array && sampleKernels();
  if (!simd) pack(format, floats, bytes);
  for (let at = 0; simd && at < floats.length; at += KERNEL_SAMPLES) {
    const part = floats.subarray(at, at + KERNEL_SAMPLES);
    simd.heap.set(bytesOf(part));
    simd.call.floatToS16(simd.base, part.length);
    bytes.set(simd.heap.subarray(0, part.length * 2), at * 2);
  }
  return bytes;
}

function pack({ kind, bytes: size, littleEndian }: SampleFormat, from: Floats, to: Uint8Array) {
  const view = viewOf(to);
  const count = from.length;
  if (kind === "float" && size === 4) {
    for (let i = 0; i < count; i++) view.setFloat32(i * 4, from[i], littleEndian);
  } else if (kind === "float") {
    for (let i = 0; i < count; i++) view.setFloat64(i * 8, from[i], littleEndian);
  } else if (kind === "ulaw" || kind === "alaw") {
    const codes = toCode[kind] ??= nearestCodes(TO_LINEAR[kind]);
    for (let i = 0; i < count; i++) to[i] = codes[(toInteger(from[i], 32768) >> 2) + 8192];
  } else {
    const scale = 2 ** (size * 8 - 1);
    const flip = kind === "unsigned" ? 128 : 0;
    const [first, step] = littleEndian ? [0, 1] : [size - 1, -1];
    for (let i = 0; i < count; i++) {
      let word = toInteger(from[i], scale) ^ flip;
      for (let k = 0, at = i * size + first; k < size; k++, at += step, word >>= 8) to[at] = word;
    }
  }
}
