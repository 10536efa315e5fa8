import type { AudioSpec } from "../../audio/audio_source.ts";
import { channelMask, defaultLayout } from "../../audio/layout.ts";
import type { SampleFormat } from "../../audio/sample_formats.ts";
import { utf8, viewOf } from "../../base/bytes.ts";

/** The `wFormatTag` values that we know. */
export const WAV_TAG = { pcm: 1, float: 3, alaw: 6, ulaw: 7, extensible: 0xfffe } as const;
/** A size that a pipe cannot know, or that RF64 gives elsewhere. */
export const UNKNOWN_SIZE = 0xffffffff;
/** What follows the tag in an extensible format's GUID. */
export const GUID_TAIL = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
/** RF64's table of 64-bit sizes (EBU Tech 3306), with its chunk header. */
const DS64_BYTES = 36;
/** The count of frames that a compressed format has to state, with its chunk header. */
const FACT_BYTES = 12;

/** Whether so much data might need RF64, whatever the header. */
export function mayNeedRf64(dataBytes: number): boolean {
  return dataBytes > UNKNOWN_SIZE - 256;
}

/**
 * A WAV header for `dataBytes` of samples, or for an unknown amount. With `roomForRf64` it has
 * the same length for any size, so that it can be rewritten once the size is known.
 */
export function wavHeader(
  { sampleRate, channels, layout }: AudioSpec,
  format: SampleFormat,
  dataBytes: number | undefined,
  roomForRf64: boolean,
): Uint8Array {
  const { kind } = format;
  const isFloat = kind === "float";
  const isCompanded = kind === "ulaw" || kind === "alaw";
  const mask = channelMask(layout);
  const extensible = channels > 2 || (!isFloat && format.bytes > 2) ||
    (mask !== 0 && mask !== channelMask(defaultLayout(channels)));
  const formatBytes = extensible ? 40 : isFloat || isCompanded ? 18 : 16;
  const rf64 = dataBytes !== undefined && mayNeedRf64(dataBytes);
  const formatAt = 12 + (rf64 || roomForRf64 ? DS64_BYTES : 0);
  const factAt = formatAt + 8 + formatBytes;
  const dataAt = factAt + (isCompanded ? FACT_BYTES : 0);
  const header = new Uint8Array(dataAt + 8);
  const view = viewOf(header);
  const chunk = (at: number, name: string, size: number) => {
    header.set(utf8(name), at);
    view.setUint32(at + 4, size, true);
  };

  const frameBytes = channels * format.bytes;
  const riffBytes = dataAt + (dataBytes ?? 0) + (dataBytes ?? 0) % 2;
  const stated = dataBytes !== undefined && !rf64;
  chunk(0, rf64 ? "RF64" : "RIFF", stated ? riffBytes : UNKNOWN_SIZE);
  header.set(utf8("WAVE"), 8);
  if (formatAt > 12) chunk(12, rf64 ? "ds64" : "JUNK", DS64_BYTES - 8);
  if (rf64) {
    [riffBytes, dataBytes, dataBytes / frameBytes]
      .forEach((size, i) => view.setBigUint64(20 + 8 * i, BigInt(size), true));
  }

  const tag = isFloat || isCompanded ? WAV_TAG[kind] : WAV_TAG.pcm;
  chunk(formatAt, "fmt ", formatBytes);
  view.setUint16(formatAt + 8, extensible ? WAV_TAG.extensible : tag, true);
  view.setUint16(formatAt + 10, channels, true);
  view.setUint32(formatAt + 12, sampleRate, true);
  view.setUint32(formatAt + 16, sampleRate * frameBytes, true);
  view.setUint16(formatAt + 20, frameBytes, true);
  view.setUint16(formatAt + 22, format.bytes * 8, true);
  if (extensible) {
    view.setUint16(formatAt + 24, 22, true);
    view.setUint16(formatAt + 26, format.bytes * 8, true);
    view.setUint32(formatAt + 28, mask, true);
    view.setUint16(formatAt + 32, tag, true);
    header.set(GUID_TAIL, formatAt + 34);
  }
  if (isCompanded) {
    chunk(factAt, "fact", FACT_BYTES - 8);
    view.setUint32(factAt + 8, stated ? dataBytes / frameBytes : UNKNOWN_SIZE, true);
  }
  chunk(dataAt, "data", stated ? dataBytes : UNKNOWN_SIZE);
  return header;
}
