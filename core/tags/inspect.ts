import type { Complain } from "../base/findings.ts";
import { quoted } from "../base/text.ts";
import { type Comments, isValidKey, keyOf, strictText, toTag, toText } from "./comments.ts";
import { GAIN_KEYS, parseGain } from "./gain.ts";
import { parsePicture, PICTURE_KEY } from "./picture.ts";

const REPLAYGAIN_KEY = /^REPLAYGAIN_(TRACK|ALBUM)_(GAIN|PEAK)$/;

/** Complains of each comment that breaks a rule of RFC 7845 §5.2. */
export function inspectComments({ vendor, entries }: Comments, complain: Complain): void {
  if (strictText(vendor) === undefined) {
    complain("comment-encoding", "the vendor string is not UTF-8", "read as Windows-1252");
  }
  const gains = new Set<string>();
  entries.forEach((entry, i) => {
    const key = keyOf(entry);
    const name = () => `comment ${i}, ${quoted(toText(entry.subarray(0, 200)))},`;
    if (!isValidKey(key)) {
      complain("comment-format", `${name()} is not KEY=value with an ASCII key`, "kept as it is");
    } else if (strictText(entry) === undefined) {
      complain("comment-encoding", `${name()} is not UTF-8`, "read as Windows-1252");
    } else if (key === PICTURE_KEY && !parsePicture(toTag(entry)[1])) {
      complain("bad-picture", `comment ${i} is not a valid picture`, "kept as it is");
    } else if (REPLAYGAIN_KEY.test(key)) {
      complain("replaygain-tag", `${name()} competes with the R128 gains`);
    } else if (GAIN_KEYS.includes(key)) {
      if (gains.has(key)) complain("gain-tag", `${name()} repeats a gain`, "the first one counts");
      else if (parseGain(toTag(entry)[1]) !== undefined) gains.add(key);
      else complain("gain-tag", `${name()} is not a whole number of 1/256 dB`, "ignored");
    }
  });
}
