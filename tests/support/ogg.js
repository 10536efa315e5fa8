// Takes Ogg apart and puts it together, with none of the product's code, to make test inputs.
import { Buffer } from "node:buffer";

export const [CONTINUED, BOS, EOS] = [1, 2, 4];

const TABLE = Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  return crc;
});

/** A page's CRC, with its CRC field taken as zero. */
export function crcOf(page) {
  let crc = 0;
  for (let i = 0; i < page.length; i++) {
    crc = (crc << 8) ^ TABLE[(crc >>> 24) ^ (i >= 22 && i < 26 ? 0 : page[i])];
  }
  return crc;
}

export const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

export function u32(value, bigEndian = false) {
  const word = Buffer.alloc(4);
  word[bigEndian ? "writeUInt32BE" : "writeUInt32LE"](value >>> 0);
  return word;
}

export const lace = (length) => [...Array(Math.floor(length / 255)).fill(255), length % 255];

/** A page from `packets`, or from `lacing` and `body`. Anything else in a list is bytes already. */
export function pageBytes(page) {
  if (page instanceof Uint8Array) return page;
  const { flags = 0, granule = 0, serial = 1, sequence = 0, packets } = page;
  const lacing = packets?.flatMap((packet) => lace(packet.length)) ?? page.lacing;
  if (lacing.length > 255) throw new Error("too many segments");
  const body = packets ? bytes(...packets) : page.body;
  const out = bytes(
    "OggS",
    [0, flags],
    Buffer.alloc(8),
    u32(serial),
    u32(sequence),
    u32(0),
    [lacing.length],
    lacing,
    body,
  );
  out.writeBigUInt64LE(BigInt.asUintN(64, BigInt(granule)), 6);
  out.writeInt32LE(page.crc ?? crcOf(out), 22);
  return out;
}

export const serialize = (pages) => Buffer.concat(pages.map(pageBytes));

/** The pages of a clean file. */
export function parse(file) {
  const data = Buffer.from(file);
  const pages = [];
  for (let at = 0; at < data.length;) {
    if (data.toString("latin1", at, at + 4) !== "OggS") throw new Error(`no page at ${at}`);
    const lacing = [...data.subarray(at + 27, at + 27 + data[at + 26])];
    const start = at + 27 + lacing.length;
    const end = lacing.reduce((sum, value) => sum + value, start);
    pages.push({
      flags: data[at + 5],
      granule: data.readBigInt64LE(at + 6),
      serial: data.readUInt32LE(at + 14),
      sequence: data.readUInt32LE(at + 18),
      lacing,
      body: data.subarray(start, end),
    });
    at = end;
  }
  return pages;
}

/** All packets of a clean file, headers included. */
export function packetsOf(file) {
  const packets = [];
  let parts = [];
  for (const { lacing, body } of parse(file)) {
    let at = 0;
    for (const length of lacing) {
      parts.push(body.subarray(at, at += length));
      if (length === 255) continue;
      packets.push(Buffer.concat(parts));
      parts = [];
    }
  }
  return packets;
}

export const audioPacketsOf = (file) =>
  packetsOf(file).filter((p) => p.toString("latin1", 0, 4) !== "Opus");

export function opusHead(
  { version = 1, channels = 2, preSkip = 312, rate = 48000, gain = 0, family = 0, table = [] } = {},
) {
  const head = bytes("OpusHead", [version, channels, preSkip & 255, preSkip >> 8], u32(rate));
  return bytes(head, [gain & 255, gain >> 8 & 255, family], table);
}

export function comments(entries = [], trailer = [], magic = "OpusTags") {
  const field = (text) => bytes(u32(Buffer.from(text).length), text);
  return bytes(magic, field("test"), u32(entries.length), ...entries.map(field), trailer);
}

/** Pages with `perPage` packets of `frames` each. The last granule is short by `trim`. */
export function link(audio, options = {}) {
  const { head = opusHead(), tags = comments(), extras = [], serial = 1, perPage = 10 } = options;
  const { frames = 960, trim = 0, start = 0n } = options;
  const pages = [head, tags, ...extras].map((packet) => ({ packets: [packet], granule: 0n }));
  for (let at = 0; at < audio.length; at += perPage) {
    const packets = audio.slice(at, at + perPage);
    pages.push({ packets, granule: start + BigInt((at + packets.length) * frames) });
  }
  pages.at(-1).granule -= BigInt(trim);
  const flagsOf = (i) => (i === 0 ? BOS : 0) | (i === pages.length - 1 ? EOS : 0);
  return pages.map((page, sequence) => ({ ...page, serial, sequence, flags: flagsOf(sequence) }));
}

/** `link`, but with `segments` lacing values on every audio page, so that packets span pages. */
export function spanningLink(audio, segments, options = {}) {
  const { frames = 960, trim = 0, serial = 1 } = options;
  const pages = link([], options).map((page) => ({
    ...page,
    flags: page.flags & BOS,
    granule: 0n,
  }));
  const all = audio.flatMap((packet) => lace(packet.length));
  const data = Buffer.concat(audio);
  let [done, offset] = [0, 0];
  for (let at = 0; at < all.length; at += segments) {
    const lacing = all.slice(at, at + segments);
    const ended = lacing.filter((length) => length < 255).length;
    const body = data.subarray(offset, offset += lacing.reduce((a, b) => a + b));
    const granule = ended ? BigInt((done += ended) * frames) : -1n;
    pages.push({
      serial,
      sequence: pages.length,
      flags: all[at - 1] === 255 ? CONTINUED : 0,
      granule,
      lacing,
      body,
    });
  }
  pages.at(-1).flags |= EOS;
  pages.at(-1).granule -= BigInt(trim);
  return pages;
}

export const renumber = (pages) => pages.map((page, sequence) => ({ ...page, sequence }));

/** A link's pages with those of a Theora stream between them. */
export function multiplex(pages, serial = 77) {
  const other = (sequence, packet, flags = 0) => ({
    serial,
    sequence,
    flags,
    granule: sequence,
    packets: [packet],
  });
  const rest = pages.slice(1).flatMap((page, i) => [other(i + 1, Buffer.alloc(700, i)), page]);
  return [
    other(0, bytes([0x80], "theora"), BOS),
    pages[0],
    ...rest,
    other(pages.length, Buffer.alloc(9), EOS),
  ];
}
