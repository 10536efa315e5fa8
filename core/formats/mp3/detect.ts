// MP3 has no magic, and one place in a few thousand looks like a header. Only a run of them counts.
import { equalBytes, hasMagic } from "../../base/bytes.ts";
import { sniffFile } from "../../base/sniff.ts";
import { HEADER_BYTES, headerAt, isSameKind } from "./header.ts";

/** How many headers make a run where a frame is due, and among other bytes. */
const RUN = { due: 2, found: 5 };
/** How the tags that may follow a frame begin: ID3v2, ID3v1, APE and Lyrics3. */
const TAG_STARTS = ["ID3", "TAG", "APET", "LYRI"];

/**
 * Whether a run of frames of one kind begins at `at`. A shorter one will do if a tag or the file's
 * end stops it. A number says up to where the bytes are needed to tell.
 */
export function isRunAt(
  bytes: Uint8Array,
  at: number,
  isAll: boolean,
  isDue: boolean,
): boolean | number {
  const first = headerAt(bytes, at);
  if (!first) return false;
  for (let count = 1, next = at + first.length; count < (isDue ? RUN.due : RUN.found); count++) {
    if (next + HEADER_BYTES > bytes.length) {
      if (!isAll) return next + HEADER_BYTES;
      return next <= bytes.length ? isDue || count > 1 : count > 2;
    }
    if (TAG_STARTS.some((magic) => hasMagic(bytes, magic, next))) return isDue || count > 1;
    const header = headerAt(bytes, next);
    if (!header || !isSameKind(first, header)) return false;
    next += header.length;
  }
  return true;
}

/** A steady tone in raw samples can pass for a run, but has its "header" within the frame too. */
function isPeriodic(bytes: Uint8Array, at: number): boolean {
  const frame = bytes.subarray(at, at + headerAt(bytes, at)!.length);
  const header = frame.subarray(0, HEADER_BYTES);
  return frame.some((byte, i) =>
    i > 0 && byte === 0xff && equalBytes(header, frame.subarray(i, i + HEADER_BYTES))
  );
}

/** Whether a file is MPEG audio. It may begin with zeros, or in the middle of a frame. */
export function isMp3(head: Uint8Array, isAll: boolean): boolean {
  const start = head.findIndex((byte) => byte !== 0);
  if (isRunAt(head, start, isAll, true) === true && !isPeriodic(head, start)) return true;
  // Other containers may hold such frames.
  if ((sniffFile(head) ?? "MP3") !== "MP3" || hasMagic(head, "RIFF")) return false;
  for (let at = head.indexOf(0xff); at >= 0; at = head.indexOf(0xff, at + 1)) {
    // Layer I begins with 0xFFFF, as every quiet recording does here and there.
    if (isRunAt(head, at, isAll, false) !== true || headerAt(head, at)!.layer === 1) continue;
    if (!isPeriodic(head, at)) return true;
  }
  return false;
}
