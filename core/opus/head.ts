import { EMPTY, uint32At, utf8, viewOf } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";

export const OPUS_MAGIC = "OpusHead";
/** The fields before the channel mapping table (RFC 7845 §5.1). */
const FIXED_BYTES = 19;
/** The stream count and the coupled count. */
const COUNT_BYTES = 2;
/** The upper four bits are the major version. */
const MAX_VERSION = 15;
export const SILENT_CHANNEL = 255;

/** The ID header's fields. */
export interface OpusHead {
  version: number;
  channels: number;
  preSkip: number;
  inputSampleRate: number;
  gainQ8: number;
  family: number;
  streams: number;
  coupledStreams: number;
  /** What follows the counts: an index per channel, family 3's matrix, or nothing for family 0. */
  table: Uint8Array;
}

/** The full-sphere channels of an ambisonic stream; a stereo pair may follow (RFC 8486 §3). */
export function ambisonicChannels(channels: number): number {
  return Math.floor(Math.sqrt(channels)) ** 2;
}

function isAmbisonic(channels: number): boolean {
  return channels <= 227 && [0, 2].includes(channels - ambisonicChannels(channels));
}

/** The known families, and the channel counts that each allows. */
export const FAMILIES: Readonly<Record<number, (channels: number) => boolean>> = {
  0: (channels) => channels <= 2,
  1: (channels) => channels <= 8,
  2: isAmbisonic,
  3: isAmbisonic,
  255: () => true,
};

/** How long a header with these fields is. */
export function headBytes(head: OpusHead): number {
  return FIXED_BYTES + (head.table.length > 0 ? COUNT_BYTES + head.table.length : 0);
}

/** Parses and validates an ID header that lies at `offset` in the input. */
export function parseOpusHead(packet: Uint8Array, offset: number): OpusHead {
  const invalid = (why: string) => new OggError("bad-header", `the Opus ID header ${why}`, offset);
  if (packet[8] > MAX_VERSION) {
    const message = `the Opus ID header has version ${packet[8]}, and only 0 to 15 can be read`;
    throw new OggError("unsupported-version", message, offset);
  }
  if (packet.length < FIXED_BYTES) throw invalid(`has ${packet.length} bytes, and needs 19`);
  const channels = packet[9];
  const family = packet[18];
  const head: OpusHead = {
    version: packet[8],
    channels,
    preSkip: uint32At(packet, 8) >>> 16,
    inputSampleRate: uint32At(packet, 12),
    gainQ8: uint32At(packet, 14) >> 16,
    family,
    streams: 1,
    coupledStreams: channels === 2 ? 1 : 0,
    table: EMPTY,
  };
  if (channels === 0) throw invalid("has no channels");
  if (FAMILIES[family]?.(channels) === false) {
    throw invalid(`has ${channels} channels, which mapping family ${family} does not allow`);
  }
  if (family === 0) return head;

  const tableStart = FIXED_BYTES + COUNT_BYTES;
  // Nothing past the fixed fields has a meaning in an unknown family (RFC 8486 §5), but it is kept.
  if (!FAMILIES[family]) {
    if (packet.length <= tableStart) return head;
    return { ...head, streams: packet[19], coupledStreams: packet[20], table: packet.slice(21) };
  }

  const lacking = `lacks the mapping table that family ${family} needs`;
  if (packet.length < tableStart) throw invalid(lacking);
  const [streams, coupledStreams] = [packet[19], packet[20]];
  const decoded = streams + coupledStreams;
  if (streams === 0 || coupledStreams > streams || decoded > 255) {
    throw invalid(`has ${streams} streams of which ${coupledStreams} are coupled, which cannot be`);
  }
  const tableBytes = family === 3 ? 2 * channels * decoded : channels;
  if (packet.length < tableStart + tableBytes) throw invalid(lacking);
  const table = packet.slice(tableStart, tableStart + tableBytes);
  const stray = table.find((index) => index >= decoded && index !== SILENT_CHANNEL);
  if (family !== 3 && stray !== undefined) {
    throw invalid(`maps a channel to index ${stray}, but only ${decoded} are decoded`);
  }
  return { ...head, streams, coupledStreams, table };
}

export function writeOpusHead(head: OpusHead): Uint8Array {
  const packet = new Uint8Array(headBytes(head));
  const view = viewOf(packet);
  packet.set(utf8(OPUS_MAGIC));
  packet.set([head.version, head.channels], 8);
  view.setUint16(10, head.preSkip, true);
  view.setUint32(12, head.inputSampleRate, true);
  view.setInt16(16, head.gainQ8, true);
  packet[18] = head.family;
  if (head.table.length > 0) {
    packet.set([head.streams, head.coupledStreams], FIXED_BYTES);
    packet.set(head.table, FIXED_BYTES + COUNT_BYTES);
  }
  return packet;
}
