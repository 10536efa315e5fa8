import { clock, counted, grouped } from "../../core/base/text.ts";
import type { Tally } from "./file_runner.ts";

/** "27.8 hours of audio", or for less than one hour "3:31.00 of audio". */
export function amountOfAudio(seconds: number): string {
  if (seconds < 3600) return `${clock(seconds)} of audio`;
  const tenths = Math.round(seconds / 360);
  return `${grouped(Math.floor(tenths / 10))}.${tenths % 10} hours of audio`;
}

export function summaryOf(tallies: readonly Tally[], passedOver: number, ms: number): string {
  const sum = (key: keyof Tally) => tallies.reduce((total, tally) => total + tally[key], 0);
  const [seconds, faulty, failed] = [sum("seconds"), sum("faulty"), sum("failed")];
  const audio = seconds > 0 ? ` with ${amountOfAudio(seconds)}` : "";
  return [
    `went through ${counted(sum("files"), "file")}${audio} in ${clock(ms / 1000)}`,
    faulty + failed === 0 && "no faults",
    faulty && `${grouped(faulty)} with faults or warnings`,
    failed && `${grouped(failed)} failed`,
    passedOver && `passed over ${counted(passedOver, "hidden or unrelated file")}`,
  ].filter(Boolean).join("; ");
}
