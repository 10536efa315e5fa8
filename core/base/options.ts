// The warning for an option that a call does not have.
import { type Finding, remark } from "./findings.ts";
import { nearestSpelling } from "./spelling.ts";
import type { TaskOptions } from "./task.ts";
import { quoted } from "./text.ts";

/** These say how to work, not what to make. Programs keep them in one object for all their calls. */
const SHARED = [
  "signal",
  "onProgress",
  "onWarning",
  "onInput",
  "serial",
  "gaps",
  "maxGap",
  "strict",
  "limits",
  "exact",
  "http",
  "libopus",
  "native",
  "threads",
  "force",
] as const;

/** A call's options, but for the shared ones. The compiler holds such a list to the type. */
export type OptionNames<Options> = Readonly<
  Record<Exclude<keyof Options & string, typeof SHARED[number]>, true>
>;

/**
 * Results that get spread into options for their format, as in `createEncoder({ ...audio })`. Each is
 * known by its marks, and then its other fields are no slip.
 */
const RESULTS = [
  { marks: "pcm sampleRate channels", others: "" },
  { marks: "position sampleRate channels", others: "" },
  { marks: "bytes samples sampleRate channels", others: "" },
  {
    marks: "vendor tags mappingFamily",
    others:
      "codec serial channels sampleRate inputSampleRate preSkip outputGain samples duration pcmFormat significantBits",
  },
];

/** Names from other libraries, and from the command line, that no spelling leads from. */
const MEANT: Record<string, string | undefined> = {
  numberOfChannels: "channels",
  channelCount: "channels",
  rate: "sampleRate",
  sampleRate: "inputSampleRate",
  description: "header",
  metadata: "tags",
  overwrite: "force",
  duration: "end",
  from: "start",
  to: "end",
  format: "as",
  as: "format",
};

function isOfResult(name: string, options: object): boolean {
  return RESULTS.some(({ marks, others }) =>
    `${marks} ${others}`.split(" ").includes(name) &&
    marks.split(" ").every((mark) => mark in options)
  );
}

/**
 * Tells `onWarning` of each option that has a value and is neither in `names` nor shared. That is
 * no fault of the input, so it does not stop strict reading.
 */
export function warnOfUnknown(
  call: string,
  options: object,
  names: Readonly<Record<string, true>>,
  onWarning = (options as TaskOptions).onWarning,
): void {
  if (!onWarning) return;
  warnOfOthers(call, options, [...Object.keys(names), ...SHARED], onWarning);
  const { http } = options as { http?: object };
  if (http) warnOfOthers("http", http, ["headers", "timeout", "retries"], onWarning);
}

function warnOfOthers(
  owner: string,
  options: object,
  known: readonly string[],
  onWarning: (warning: Finding) => void,
): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || known.includes(name) || isOfResult(name, options)) continue;
    const meant = known.find((each) => each === MEANT[name]) ?? nearestSpelling(name, known);
    const hint = meant ? `. Did you mean "${meant}"?` : "";
    onWarning(
      remark("unknown-option", `${owner} has no option ${quoted(name)}; ignored it${hint}`),
    );
  }
}

/** The options that are in `names` or shared, for a call that another makes. */
export function knownOptions<Options extends object>(
  options: Options,
  names: Readonly<Record<string, true>>,
): Options {
  const known = [...Object.keys(names), ...SHARED].filter((name) => name in options);
  return Object.fromEntries(known.map((name) => [name, options[name as keyof Options]])) as Options;
}
