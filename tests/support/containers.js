// WebM, MP4 and CAF files, built from the specs with none of the library's code.
import { Buffer } from "node:buffer";
import { bytes, opusHead } from "./ogg.js";

/** A big-endian number of `width` bytes, in two's complement. */
export const be = (width, value) =>
  Buffer.from(
    BigInt.asUintN(8 * width, BigInt(value)).toString(16).padStart(2 * width, "0"),
    "hex",
  );
const words = (...values) => bytes(...values.map((value) => be(4, value)));
const hex = (digits) => Buffer.from(digits, "hex");
const groups = (list, size) =>
  Array.from(
    { length: Math.ceil(list.length / size) },
    (_, i) => list.slice(i * size, (i + 1) * size),
  );

/** An EBML element, by its ID in hexadecimal. */
export function ebml(id, ...content) {
  const body = bytes(...content);
  const size = body.length < 127 ? [0x80 | body.length] : be(4, 2 ** 28 + body.length);
  return bytes(hex(id), size, body);
}
const unsized = (id, ...content) => bytes(hex(id), hex("01ffffffffffffff"), ...content);

const LACINGS = {
  none: () => [0],
  xiph: (
    sizes,
  ) => [
    2,
    sizes.length,
    ...sizes.flatMap((n) => [...Array(Math.floor(n / 255)).fill(255), n % 255]),
  ],
  fixed: (sizes) => [4, sizes.length],
  ebml: (sizes) =>
    bytes(
      [6, sizes.length],
      ...sizes.map((n, i) => be(2, 0x4000 + (i ? n - sizes[i - 1] + 8191 : n))),
    ),
};

/**
 * WebM whose track 1 holds packets of 20 ms. `timeOf` gives a packet's timestamp in milliseconds,
 * and `paddingOf` the frames to discard from the block that ends with it.
 */
export function webm(packets, options = {}) {
  const { head = opusHead(), live = false, lacing = "none", perBlock = 1, video = false } = options;
  const { timeOf = (i) => 20 * i, paddingOf = () => 0, track = [], before = [], after = [] } =
    options;
  const { info: fields = [], tracks: others = [] } = options;
  const parent = live ? unsized : ebml;
  const blocks = groups([...packets.keys()], perBlock);
  const clusters = groups(blocks, 10).map((cluster) => {
    const start = Math.max(0, timeOf(cluster[0][0]));
    const elements = cluster.flatMap((indexes) => {
      const own = indexes.map((i) => packets[i]);
      const time = be(2, timeOf(indexes[0]) - start);
      const laces = LACINGS[lacing](own.slice(0, -1).map(({ length }) => length));
      const block = bytes([0x81], time, laces, ...own);
      const padding = Math.round(paddingOf(indexes.at(-1)) * 1e9 / 48000);
      return [
        ...video ? [ebml("a3", [0x82], time, [0x80], "OggS", Buffer.alloc(300, 0xa3))] : [],
        padding ? ebml("a0", ebml("a1", block), ebml("75a2", be(5, padding))) : ebml("a3", block),
      ];
    });
    return parent("1f43b675", ebml("e7", be(4, start)), ...elements);
  });
  const tracks = ebml(
    "1654ae6b",
    ...video ? [ebml("ae", ebml("d7", [2]), ebml("83", [1]), ebml("86", "V_VP8"))] : [],
    ebml(
      "ae",
      ebml("d7", [1]),
      ebml("83", [2]),
      ebml("86", "A_OPUS"),
      ebml("63a2", head),
      ...track,
    ),
    ...others,
  );
  const info = ebml("1549a966", ebml("2ad7b1", be(3, 1e6)), ...fields);
  const segment = parent("18538067", info, tracks, ...before, ...clusters, ...after);
  return bytes(ebml("1a45dfa3", ebml("4282", "webm")), segment);
}

export function box(type, ...content) {
  const body = bytes(...content);
  return bytes(be(4, 8 + body.length), Buffer.from(type, "latin1"), body);
}

/**
 * Stereo MP4 with packets of 20 ms, and other bytes between its chunks. `edits` are pairs of a
 * duration and a media time, in frames. `dataOffset` leaves a hole before the packets, which the
 * caller has to put in at the returned buffer's `holeAt`. `head` is the pre-skip, rate and gain.
 */
export function mp4(packets, options = {}) {
  const { layout = "moov first", perChunk = 7, edits, entry = "Opus", holeBytes = 0 } = options;
  const { durationOf = () => 960, wide = holeBytes > 0 } = options;
  const { head = bytes(be(2, 312), be(4, 48000), [0, 0]) } = options;
  const fragmented = layout === "fragments";
  const chunks = groups([...packets.keys()], perChunk);
  const dataOf = (chunk) => bytes("junk", ...chunk.map((i) => packets[i]));
  const moov = (offset) => {
    const listed = fragmented ? [] : chunks;
    const all = listed.flat();
    const offsets = listed.map((chunk) =>
      (offset += dataOf(chunk).length) - dataOf(chunk).length + 4
    );
    const dOps = box("dOps", [0, 2], head, [0]);
    const stbl = box(
      "stbl",
      box("stsd", words(0, 1), box(entry, words(0, 1, 0, 0, 0x20010, 0, 48000 * 65536), dOps)),
      box("stts", words(0, all.length, ...all.flatMap((i) => [1, durationOf(i)]))),
      box(
        "stsc",
        words(0, listed.length, ...listed.flatMap(({ length }, i) => [i + 1, length, 1])),
      ),
      box("stsz", words(0, 0, all.length, ...all.map((i) => packets[i].length))),
      box(
        wide ? "co64" : "stco",
        words(0, offsets.length),
        ...offsets.map((at) => be(wide ? 8 : 4, at)),
      ),
    );
    const clock = words(0, 0, 0, 48000, 0, 0);
    const elst = edits &&
      box("elst", words(0, edits.length, ...edits.flatMap((edit) => [...edit, 65536])));
    const mdia = box(
      "mdia",
      box("mdhd", clock),
      box("hdlr", words(0, 0), "soun"),
      box("minf", stbl),
    );
    const trak = box("trak", box("tkhd", words(3, 0, 0, 1)), elst ? box("edts", elst) : [], mdia);
    const mvex = fragmented ? box("mvex", box("trex", words(0, 1, 1, 0, 0, 0))) : [];
    return box("moov", box("mvhd", clock), trak, mvex, options.udta ?? []);
  };
  const ftyp = box("ftyp", "isom", words(0));
  if (fragmented) {
    let time = 0;
    const fragments = chunks.flatMap((chunk) => {
      const samples = chunk.flatMap((i) => [durationOf(i), packets[i].length]);
      const heads = [box("tfhd", words(0x20000, 1)), box("tfdt", words(0, time))];
      const moof = (at) =>
        box("moof", box("traf", ...heads, box("trun", words(0x301, chunk.length, at, ...samples))));
      time += chunk.reduce((sum, i) => sum + durationOf(i), 0);
      return [moof(moof(0).length + 12), box("mdat", dataOf(chunk))];
    });
    return bytes(ftyp, moov(0), ...fragments);
  }
  const data = bytes(...chunks.map(dataOf));
  const header = bytes(words(1), "mdat", be(8, 16 + holeBytes + data.length));
  const first = layout === "moov first";
  const holeAt = ftyp.length + (first ? moov(0).length : 0) + header.length;
  const index = moov(holeAt + holeBytes);
  return Object.assign(bytes(ftyp, ...first ? [index, header, data] : [header, data, index]), {
    holeAt,
  });
}

/** Stereo CAF with packets of 20 ms. `priming` and `remainder` count at `rate`. */
export function caf(packets, options = {}) {
  const { tableFirst = true, rate = 48000, priming = 312, remainder = 0, variable = false } =
    options;
  const { channels = 2, format = "opus" } = options;
  const chunk = (type, body, size = body.length) => bytes(type, be(8, size), body);
  const number = (value) => value < 128 ? [value] : [128 | value >> 7, value & 127];
  const frames = rate / 50;
  const double = Buffer.alloc(8);
  double.writeDoubleBE(rate);
  const entries = packets.flatMap((
    { length },
  ) => [...number(length), ...variable ? number(frames) : []]);
  const valid = packets.length * frames - priming - remainder;
  const pakt = chunk(
    "pakt",
    bytes(be(8, packets.length), be(8, valid), words(priming, remainder), entries),
  );
  const data = bytes(words(0), ...packets);
  return bytes(
    "caff",
    words(0x10000),
    chunk("desc", bytes(double, format, words(0, 0, variable ? 0 : frames, channels, 0))),
    ...tableFirst ? [pakt, chunk("data", data, -1)] : [chunk("data", data), pakt],
  );
}
