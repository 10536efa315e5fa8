import { bytesOf, isArrayBuffer, isBytes } from "./bytes.ts";
import { quoted } from "./text.ts";

/** A bad option, with the parts of its message, so that the command line can name its flag instead. */
export interface OptionError extends Error {
  readonly option: string;
  readonly problem: string;
}

export function optionError(
  option: string,
  problem: string,
  Type: ErrorConstructor = RangeError,
): OptionError {
  const fields = { option: { value: option }, problem: { value: problem } };
  return Object.defineProperties(new Type(`${option} ${problem}`), fields) as OptionError;
}

/**
 * A bad value that no one option stands for. Its `problem` tells it from the `RangeError` that a
 * runtime throws when it has no memory, which is no mistake of the caller's.
 */
export function argumentError(problem: string): RangeError {
  return Object.defineProperty(new RangeError(problem), "problem", { value: problem });
}

/** Returns `value` if it is a number from `min` to `max`. */
export function checkNumber(
  name: string,
  value: unknown,
  min: number,
  max: number,
  unit = "",
): number {
  if (typeof value !== "number") {
    throw optionError(name, `must be a number, not ${quoted(value)}`, TypeError);
  }
  if (!(value >= min && value <= max)) {
    const range = max >= Number.MAX_SAFE_INTEGER ? `at least ${min}` : `from ${min} to ${max}`;
    throw optionError(name, `must be ${range}${unit && ` ${unit}`}, not ${value}`);
  }
  return value;
}

/** Returns `value` if it is a whole number from `min` to `max`. */
export function checkInteger(
  name: string,
  value: unknown,
  min: number,
  max: number = Number.MAX_SAFE_INTEGER,
): number {
  const number = checkNumber(name, value, min, max);
  if (!Number.isInteger(number)) throw optionError(name, `must be whole, not ${number}`);
  return number;
}

/** Returns `value` if it is one of `choices`. */
export function checkChoice<T>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw optionError(name, `must be one of ${choices.join(", ")}, not ${quoted(value)}`);
}

export function checkSerial(serial: unknown): number {
  return checkInteger("serial", serial, 0, 0xffffffff);
}

export function checkBytes(name: string, value: unknown): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (isBytes(value)) return bytesOf(value);
  throw optionError(name, `must be a Uint8Array, not ${quoted(value)}`, TypeError);
}

/** The bytes of a buffer or of any view, which is how the web's APIs hand them out. */
export function checkBuffer(name: string, value: unknown): Uint8Array {
  if (ArrayBuffer.isView(value)) return bytesOf(value);
  if (isArrayBuffer(value)) return new Uint8Array(value);
  throw optionError(
    name,
    `must be an ArrayBuffer or a view of one, not ${quoted(value)}`,
    TypeError,
  );
}

export const MAX_THREADS = 256;
