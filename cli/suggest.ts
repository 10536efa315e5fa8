import { nearestSpelling } from "../core/base/spelling.ts";
import type { UnknownWord } from "./arguments.ts";

/** What ffmpeg, SoX and opus-tools call the things that we have under another name. */
const OTHER_NAMES: Record<string, string> = {
  ab: "--bitrate",
  "b:a": "--bitrate",
  ac: "--channels",
  ar: "--rate",
  "sample-rate": "--rate",
  samplerate: "--rate",
  ss: "--start",
  from: "--start",
  to: "--end",
  t: "--duration",
  length: "--duration",
  y: "--force",
  overwrite: "--force",
  out: "--output",
  "output-dir": "--out-dir",
  jobs: "--threads",
  comment: "--tag",
  picture: "--cover",
  concat: "join",
  merge: "join",
  trim: "cut",
  probe: "info",
  fix: "repair",
  validate: "check",
  normalize: "gain",
  version: "--version",
};

/** The choice that was most likely meant. */
export function suggestionFor({ word, choices }: UnknownWord): string | undefined {
  const bare = word.replace(/^-+|=.*/gs, "").toLowerCase();
  if (choices.includes(OTHER_NAMES[bare])) return OTHER_NAMES[bare];
  const names = choices.map((choice) => choice.replace(/^-+/, ""));
  const begun = names.filter((name) => bare.length > 2 && name.startsWith(bare));
  const name = begun.length === 1 ? begun[0] : bare.length > 1 && nearestSpelling(bare, names);
  return name ? choices[names.indexOf(name)] : undefined;
}
