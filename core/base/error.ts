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
  /** Where the take lies, if the call was writing a live input to a file. */
  declare readonly partial?: string;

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

/** The steps that help where a code leaves that open, each as the library puts it. */
const REMEDIES = {
  encode: "Encode it first",
  convert: "Convert it with: ffmpeg -i IN -c:a libopus out.opus",
  nameRaw: "Samples without a header need the option raw. Convert other audio with ffmpeg",
  remux: "Remux it to Ogg first",
  repair: "Repair it first",
  rebuild: "If it is Opus, a repair can rebuild them",
  unchain: "Split it into its links, or merge them into one",
  otherContainer: "Choose another container, such as WebM or Ogg",
  clearAlone: "To remove every tag, clear them without a list",
  readAll: "The option exact reads every page",
};

export type Remedy = keyof typeof REMEDIES;

/** An error with a step that helps. The command line puts that step in its own words. */
export class RemediableError extends OggError {
  /** The message without the step. */
  readonly problem: string;
  readonly remedy: Remedy;

  constructor(code: string, problem: string, remedy: Remedy, offset = 0) {
    super(code, `${problem}. ${REMEDIES[remedy]}`, offset);
    this.problem = problem;
    this.remedy = remedy;
  }
}
