// What `moov` says of a track, by "Encapsulation of Opus in ISO Base Media File Format".
import { concat, latin1, utf8, viewOf } from "../../base/bytes.ts";
import { OggError } from "../../base/error.ts";
import { remark } from "../../base/findings.ts";
import { span } from "../../base/text.ts";
import { OPUS_MAGIC } from "../../opus/head.ts";
import { MIN_FRAMES, OPUS_RATE } from "../../opus/toc.ts";
import { languageOf, textOf } from "../metadata.ts";
import type { Presentation } from "../sample_reader.ts";
import { badContainer, type ListedTrack, type ReadContext } from "../track.ts";
import type { Box } from "./boxes.ts";

const CODEC_NAMES = new Map([["mp4a", "AAC"], ["fLaC", "FLAC"], ["alac", "ALAC"], [
  "avc1",
  "H.264",
]]);
const KINDS = new Map<string, ListedTrack["kind"]>([
  ["soun", "audio"],
  ["vide", "video"],
  ["text", "text"],
  ["sbtl", "text"],
  ["subt", "text"],
]);
/** The fields of an audio sample entry, by its version in QuickTime. */
const ENTRY_BYTES = [28, 44, 64];
const NORMAL_RATE = 0x10000;
/** The pre-skips of libopus with low delay and without, and of opusenc with its resampler. */
const USUAL_DELAYS = [120, 312, 356];

export interface MovieTrack extends ListedTrack {
  trak: Box;
}

export function sampleTableOf(trak: Box): Box {
  return trak.one("mdia").one("minf").one("stbl");
}

const textIn = (box: Box | undefined, at: number) => box ? textOf(box.body.subarray(at)) : "";

/** Three letters of five bits each (ISO/IEC 14496-12 §8.4.2). Lower values are QuickTime's codes. */
function packedLanguage(mdhd: Box | undefined): string {
  const at = mdhd?.wide ? 32 : 20;
  const packed = mdhd && mdhd.body.length >= at + 2 ? mdhd.view.getUint16(at) : 0;
  const text = String.fromCharCode(...[10, 5, 0].map((shift) => 0x60 + (packed >> shift & 31)));
  return /^[a-z]{3}$/.test(text) ? text : "";
}

/** Damage here is no reason to refuse the audio. */
function nameOf(trak: Box): string {
  try {
    const udta = trak.first("udta");
    return textIn(udta?.first("name"), 0) || textIn(udta?.first("titl"), 6);
  } catch (error) {
    if (error instanceof OggError && error.code === "bad-container") return "";
    throw error;
  }
}

export function listed(trak: Box): MovieTrack {
  const tkhd = trak.one("tkhd");
  const mdia = trak.one("mdia");
  const handler = latin1(mdia.one("hdlr").body.subarray(8, 12));
  const stsd = mdia.first("minf")?.first("stbl")?.first("stsd");
  const entry = stsd?.children(8).next().value;
  const type = entry?.type ?? handler;
  const kind = KINDS.get(handler) ?? "other";
  const enabled = (tkhd.flags & 1) === 1;
  return {
    number: tkhd.uint(tkhd.wide ? 20 : 12),
    codec: CODEC_NAMES.get(type) ?? type,
    kind,
    channels: kind === "audio" && entry && entry.body.length >= 18 ? entry.view.getUint16(16) : 0,
    language: languageOf(packedLanguage(mdia.first("mdhd")), textIn(mdia.first("elng"), 4)),
    name: nameOf(trak),
    default: enabled,
    enabled,
    encrypted: type === "enca" || type === "drms",
    offset: trak.offset,
    trak,
  };
}

/** Turns the ID header's fields after its version from one byte order to the other. */
export function swapHeadFields(fields: Uint8Array): Uint8Array {
  const swapped = fields.slice();
  for (const [start, end] of [[1, 3], [3, 7], [7, 9]]) swapped.subarray(start, end).reverse();
  return swapped;
}

/**
 * Some writers copy the ID header's fields without turning them. The input rate shows that, as no
 * real one is also a real one when turned. Where it is 0, only an encoder's usual delay can.
 */
function isLittleEndian({ body, view }: Box): boolean {
  if (body.length < 10) return false;
  const isReal = (rate: number) => rate >= 4000 && rate <= 768_000;
  if (view.getUint32(4) === 0) return USUAL_DELAYS.includes(view.getUint16(2, true));
  return !isReal(view.getUint32(4)) && isReal(view.getUint32(4, true));
}

/** `dOps` is the ID header without its magic, and big endian (§4.3.2). */
export function idPacketOf(trak: Box, context: ReadContext): Uint8Array {
  const stsd = sampleTableOf(trak).one("stsd");
  let first: Box | undefined;
  for (const entry of stsd.children(8)) {
    const dOps = entry.first("dOps", ENTRY_BYTES[entry.uint(8) >>> 16] ?? ENTRY_BYTES[0]);
    if (first && latin1(first.body) !== (dOps && latin1(dOps.body))) {
      throw badContainer("this MP4's audio changes its format midway", entry.offset);
    }
    if (!dOps) break;
    first = dOps;
  }
  if (!first) throw new OggError("bad-header", 'the Opus track has no "dOps" box', stsd.offset);
  if (first.body[0] > 0) {
    const message = `the "dOps" box has version ${first.body[0]}, and only 0 can be read`;
    throw new OggError("unsupported-version", message, first.offset);
  }
  const isLittle = isLittleEndian(first);
  if (isLittle) {
    const cause = 'the "dOps" box is little endian, as GStreamer, Shaka and Media3 write it';
    context.warn("byte-order", first.offset, cause, "read it that way");
  }
  const fields = first.body.subarray(1);
  return concat([utf8(OPUS_MAGIC), Uint8Array.of(1), isLittle ? fields : swapHeadFields(fields)]);
}

/** The frames in a unit of the time that `mvhd` or `mdhd` counts in. */
export function tickFramesOf(header: Box): number {
  const timescale = header.uint(header.wide ? 20 : 12);
  if (timescale === 0) throw header.damaged();
  return OPUS_RATE / timescale;
}

/** Which audio the edit list plays (§4.4). Ogg can say that of one unbroken span. */
export function presentationOf(moov: Box, trak: Box, context: ReadContext): Presentation {
  const whole = { endTime: Infinity, slackFrames: 0, timed: true };
  const elst = trak.first("edts")?.first("elst");
  if (!elst) return whole;
  const movieTick = tickFramesOf(moov.one("mvhd"));
  const mediaTick = tickFramesOf(trak.one("mdia").one("mdhd"));
  const { wide } = elst;
  const width = wide ? 8 : 4;
  const warn = (message: string) => context.note(remark("edit-list", message, elst.offset));
  let [start, end, silence] = [NaN, NaN, 0];
  for (let left = elst.count(4, 2 * width + 4), at = 8; left > 0; left--, at += 2 * width + 4) {
    const frames = elst.uint(at, wide) * movieTick;
    const time = elst.uint(at + width, wide) * mediaTick;
    // A negative time marks an edit that plays nothing.
    if (viewOf(elst.body).getInt8(at + width) < 0) silence += frames;
    else if (elst.uint(at + 2 * width) !== NORMAL_RATE || Math.abs(time - end) > movieTick) {
      warn("the edit list cuts, repeats or speeds up the audio; played all of it as it is stored");
      return whole;
    } else {
      if (Number.isNaN(start)) start = time;
      // A fragmented file may not know its length, and says 0.
      end = frames > 0 ? time + frames : Infinity;
    }
  }
  if (silence > 0) warn(`the edit list adds ${span(silence / OPUS_RATE)} of silence; left it out`);
  if (Number.isNaN(start)) return whole;
  // A writer that starts at 0 has not thought of the pre-skip, and decoders still drop it.
  const startTime = start > 0 ? start : undefined;
  return { startTime, endTime: end, slackFrames: Math.min(movieTick, MIN_FRAMES), timed: true };
}
