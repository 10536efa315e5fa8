/**
 * Bad data, or a resource that cannot be had. Bad arguments throw `TypeError` or `RangeError`.
 *
 * @example
 * ```ts
 * import { OggError, open } from "oggkit";
 *
 * try {
 *   await open(new Uint8Array(100));
 * } catch (error) {
 *   if (error instanceof OggError) console.log(error.code); // "not-ogg"
 * }
 * ```
 */
export class OggError extends Error {
  /** Always "OggError". */
  override readonly name = "OggError";
  /** A stable name for the cause. docs/irregular-files.md lists them. */
  readonly code: string;
  /** Where in the input the cause lies, in bytes; 0 if it lies nowhere in particular. */
  readonly offset: number;

  /** Makes an error whose message is a sentence that names the cause. */
  constructor(code: string, message: string, offset = 0, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.offset = offset;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function noSuchLink(index: number, count: number): OggError {
  const there = count === 1 ? "the only link is 0" : `the links are 0 to ${count - 1}`;
  return new OggError("no-such-link", `there is no link ${index}: ${there}`);
}
