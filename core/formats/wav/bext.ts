// The `bext` chunk of a broadcast WAV (EBU Tech 3285).
import { textOf } from "../../containers/metadata.ts";
import { RANK, type TagCollector } from "../tag_collector.ts";

/** Where each text begins and ends. */
const TEXTS = {
  DESCRIPTION: [0, 256],
  ORIGINATOR: [256, 288],
  ORIGINATOR_REFERENCE: [288, 320],
  ORIGINATION_DATE: [320, 330],
  ORIGINATION_TIME: [330, 338],
  CODING_HISTORY: [602, Infinity],
};
const TIME_REFERENCE = [338, 346];

/** In the form of ISO 8601. The spec lets any of several marks part the numbers. */
function regular(key: string, text: string): string {
  // A recorder without a clock writes zeros for the date.
  if (key === "ORIGINATION_DATE" && /^[-0_:./ ]*$/.test(text)) return "";
  if (key === "ORIGINATION_DATE") return text.replace(/^(\d{4})\D(\d\d)\D(\d\d)$/, "$1-$2-$3");
  if (key === "ORIGINATION_TIME") return text.replace(/^(\d\d)\D(\d\d)\D(\d\d)$/, "$1:$2:$3");
  return text;
}

export function readBext(chunk: Uint8Array, tags: TagCollector, offset: number): void {
  for (const [key, [start, end]] of Object.entries(TEXTS)) {
    const value = regular(key, textOf(chunk.subarray(start, end)).trim());
    tags.add(key, value, offset, RANK.text);
    // Players know only this key.
    if (key === "ORIGINATION_DATE") tags.add("DATE", value, offset, RANK.fallback);
  }
  // It counts samples from midnight, and would be wrong after a cut or at another rate.
  if (chunk.subarray(...TIME_REFERENCE).some(Boolean)) tags.drop("the time reference", offset);
}
