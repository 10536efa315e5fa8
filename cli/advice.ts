// What the command line adds to the library's errors and warnings: the flag or the command that helps.
import { RemediableError, type Remedy } from "../core/base/error.ts";
import type { Flag } from "./flags.ts";

/** What advice may draw on. */
export interface Situation {
  /** The input, as a word for a shell. */
  input: string;
  /** The flags of the command that is running. */
  flags: Readonly<Record<string, Flag>>;
}

type Advice = (situation: Situation) => string | undefined;

/** Advice that is given only where the command has the flag. */
const withFlag = (flag: string, text: string): Advice => ({ flags }) =>
  flag in flags ? text : undefined;

const READ_ALL = withFlag("exact", "Use --exact, which reads every page first");
const CONVERT = (input: string) => `ffmpeg -i ${input} -c:a libopus out.opus`;

const BY_REMEDY: Record<Remedy, Advice> = {
  encode: ({ input }) => `Encode it with: oggkit encode ${input} -o out.opus`,
  convert: ({ input, flags }) =>
    "raw-rate" in flags
      ? `Pipe it in with: ffmpeg -i ${input} -f wav - | oggkit encode - out.opus`
      : `Convert it with: ${CONVERT(input)}`,
  nameRaw: (situation) =>
    `${
      "raw-rate" in situation.flags ? "Raw samples need --raw. " : ""
    }If it is other audio, convert it with: ${CONVERT(situation.input)}`,
  remux: ({ input }) => `Remux it first with: oggkit remux ${input} out.opus`,
  repair: ({ input }) => `Repair it first with: oggkit repair ${input} out.opus`,
  rebuild: ({ input }) => `If it is Opus, rebuild them with: oggkit repair ${input} out.opus`,
  unchain: () =>
    "Take it apart with `oggkit split`, or make it one link with `oggkit join --merge`",
  otherContainer: () => "Use WebM or Ogg",
  clearAlone: () => "To remove every tag, use --clear alone",
  readAll: READ_ALL,
};

const BY_CODE: Record<string, Advice | undefined> = {
  "output-exists": withFlag("force", "Use --force to replace it"),
  "limit": () => "Raise it with --limit NAME=N",
  "layouts-differ": () => "Join without --merge",
  "no-chapters": ({ input }) => `Add them with: oggkit tags ${input} --chapters LIST`,
  "ends-misled": READ_ALL,
  "links-differ": withFlag("link", "--link gives each link as it is"),
};

/** The message of an error or a finding, and then what helps. */
export function withAdvice(
  subject: { code?: string; message: string },
  situation: Situation,
): string {
  const [problem, advise] = subject instanceof RemediableError
    ? [subject.problem, BY_REMEDY[subject.remedy]]
    : [subject.message, BY_CODE[subject.code ?? ""]];
  const advice = advise?.(situation);
  return advice ? `${problem}. ${advice}` : problem;
}
