// What an input is, by its first bytes.
import { hasMagic, latin1 } from "../base/bytes.ts";
import { OggError, RemediableError } from "../base/error.ts";
import { resolveLimits } from "../base/limits.ts";
import { isAudioKind, SNIFF_BYTES, sniffContainer, sniffFile } from "../base/sniff.ts";
import type { ReadTask } from "../demux/settings.ts";
import type { Bytes } from "../io/feed.ts";
import { peek } from "../io/peek.ts";
import { id3Bytes } from "../ogg/sync.ts";
import type { AudioFormat } from "./format.ts";
import { formatNames, formatOf, FORMATS } from "./table.ts";

/** How far a capture that begins in mid-stream is searched for what it is. */
const MAX_HEAD_BYTES = 64 << 10;
/** Enough for a plain header and the first page of Ogg Opus behind it. */
const WRAPPER_BYTES = 128;
/** Some taggers put a new ID3v2 tag in front of the old one. */
const MAX_LEADING_TAGS = 16;
/** A stream's tags are held in memory until the bytes after them have said what it is. */
const MIN_TAG_ALLOWANCE_BYTES = 16 << 20;

export interface Identified {
  /** The input again, from its start. */
  bytes: Bytes;
  format?: AudioFormat;
  /** Whether it has shown itself to be Ogg, WebM, MP4 or CAF. */
  holdsPackets: boolean;
  /** Its first bytes after any ID3v2 tags. */
  head: Uint8Array;
}

export async function identify(bytes: Bytes, task: ReadTask): Promise<Identified> {
  const allowance = Math.max(resolveLimits(task.limits).commentBytes, MIN_TAG_ALLOWANCE_BYTES);
  for (let [offset, count, tags] = [0, SNIFF_BYTES, 0];;) {
    const peeked = await peek(bytes, offset, count, task.signal);
    const head = peeked.head.subarray(0, MAX_HEAD_BYTES);
    bytes = peeked.bytes;
    const tagBytes = id3Bytes(head, 0);
    if (tagBytes > 0 && tags++ < MAX_LEADING_TAGS && offset + tagBytes <= allowance) {
      offset += tagBytes;
      continue;
    }
    const isAll = head.length < count;
    const format = sniffContainer(head) ? undefined : formatOf(head, isAll);
    if (format) {
      // Programs that take all audio for samples put a WAV header in front of whatever they got.
      const wrapped = await peek(bytes, offset, WRAPPER_BYTES, task.signal);
      const holdsPackets = /OggS.{24}OpusHead/s.test(
        latin1(wrapped.head.subarray(0, WRAPPER_BYTES)),
      );
      return {
        bytes: wrapped.bytes,
        format: holdsPackets ? undefined : format,
        holdsPackets,
        head,
      };
    }
    const holdsPackets = sniffContainer(head) !== undefined || hasCapture(head);
    if (holdsPackets) return { bytes, holdsPackets, head };
    if (isAll || head.length === MAX_HEAD_BYTES) {
      const { headerWithin } = await import("../containers/recovery/late_header.ts");
      return { bytes, holdsPackets: headerWithin(head) !== undefined, head };
    }
    count = Math.min(MAX_HEAD_BYTES, Math.ceil(head.length * 1.5));
  }
}

function hasCapture(head: Uint8Array): boolean {
  return head.some((byte, at) => byte === 0x4f && hasMagic(head, "OggS", at));
}

/** The error for an input that a call cannot get samples from. `code` is the call's own. */
export function unknownAudio(code: string, head: Uint8Array): OggError {
  if (head.length === 0) return new OggError(code, "the input is empty");
  const kind = sniffFile(head);
  const known = `Opus, OggPCM, ${formatNames()}`;
  // A frame's sync bits alone name a format that the table has just refused.
  const isNamed = kind !== undefined && !FORMATS.some(({ name }) => name === kind);
  const problem = isNamed ? `this is ${kind}, and none of ${known}` : `this is none of ${known}`;
  // A part of a file that we know needs no list of what we know.
  if (FORMATS.some(({ name }) => kind?.startsWith(`${name} `))) {
    return new RemediableError(code, `this is ${kind}`, "convert");
  }
  if (isNamed && !isAudioKind(kind)) return new OggError(code, problem);
  return new RemediableError(code, problem, isNamed ? "convert" : "nameRaw");
}
