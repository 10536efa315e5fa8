// Writes by "Encapsulation of Opus in ISO Base Media File Format", with `moov` first.
import type { Mapping } from "../../audio/mapping.ts";
import { type ByteBuffer, viewOf } from "../../base/bytes.ts";
import { remark } from "../../base/findings.ts";
import { OPUS_MAGIC } from "../../opus/head.ts";
import { OPUS_RATE } from "../../opus/toc.ts";
import { cannotHold, type ContainerOutput, type Totals } from "../container_output.ts";
import {
  creationMs,
  fromComments,
  languageFields,
  type Metadata,
  metadataDropped,
} from "../metadata.ts";
import { code, fields, Hole, lengthOf, type Parts } from "../fields.ts";
import { PacketTable } from "../packet_table.ts";
import { WordList } from "../word_list.ts";
import { box } from "./boxes.ts";
import { type ChapterTrack, chapterTrackOf, holdsChapters } from "./chapters.ts";
import { swapHeadFields } from "./movie.ts";
import { SECONDS_TO_1970, writeMetadata } from "./tags.ts";

const MAX_WORD = 2 ** 32 - 1;
const CHUNK_PACKETS = 250;
/** 80 ms, as for a seek in Ogg (§4.3.6.2). */
const PRE_ROLL_FRAMES = 3840;
/** 1.0 in 16.16 fixed point, and the matrix that changes nothing. */
const ONE = 0x10000;
const IDENTITY = fields(4, ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000);
/** The families whose mapping is one byte for each channel, which is all that `dOps` has room for. */
const HELD_FAMILIES = [0, 1, 2, 255];
const [AUDIO_TRACK, CHAPTER_TRACK] = [1, 2];
/** The flags of a track header. */
const [ENABLED, IN_MOVIE] = [1, 2];

const zeros = (count: number) => new Uint8Array(count);
/** The version and flags of a full box, followed by words. */
const full = (...words: number[]) => fields(4, 0, ...words);
/** A language's three letters in five bits each, and the unused field after them. */
const packed = (language: string) =>
  fields(2, code(language).reduce((bits, letter) => bits << 5 | letter & 31, 0), 0);

/**
 * `dOps` states no pre-skip, as the edit list does that. The field is only informative (§4.3.2), and
 * browsers would drop those frames twice.
 */
function sampleEntry(mapping: Mapping): Parts {
  const { channels, family } = mapping;
  const end = OPUS_MAGIC.length + 11 + (family === 0 ? 0 : 2 + channels);
  const head = swapHeadFields(
    mapping.idHeader({ preSkip: 0 }).subarray(OPUS_MAGIC.length + 1, end),
  );
  const audio = [zeros(6), fields(2, 1), zeros(8), fields(2, channels, 16, 0, 0, OPUS_RATE, 0)];
  return box("Opus", audio, box("dOps", zeros(1), head));
}

/** The list is the content of `stsz`. */
class SizeTable extends PacketTable {
  /** The bytes in each chunk but the last. */
  readonly #chunks = new WordList();
  #chunkBytes = 0;
  #packets = 0;

  protected measure(size: number): void {
    if (this.#packets > 0 && this.#packets % CHUNK_PACKETS === 0) {
      this.#chunks.push(this.#chunkBytes);
      this.#chunkBytes = 0;
    }
    this.#chunkBytes += size;
    this.#packets++;
  }

  protected put(entries: ByteBuffer, size: number): void {
    entries.reserve(4);
    for (let shift = 24; shift >= 0; shift -= 8) entries.bytes[entries.length++] = size >>> shift;
  }

  /** The chunks' offsets, for packets that begin at `offset`. */
  chunkOffsets(offset: number, wide: boolean): Parts {
    const count = Math.ceil(this.#packets / CHUNK_PACKETS);
    const entries = zeros(count * (wide ? 8 : 4));
    const view = viewOf(entries);
    for (let i = 0; i < count; i++) {
      if (i > 0) offset += this.#chunks.get(i - 1);
      if (wide) view.setBigUint64(8 * i, BigInt(offset));
      else view.setUint32(4 * i, offset);
    }
    return box(wide ? "co64" : "stco", full(count), entries);
  }
}

/** All of `stbl` but the offsets. */
function sampleTables(
  mapping: Mapping,
  table: PacketTable,
  { packets, trimFrames }: Totals,
): Parts {
  // The last sample's duration leaves out the trim (§4.3.4).
  const { runFrames } = table;
  const roll = -Math.ceil(PRE_ROLL_FRAMES / Math.min(table.leastFrames, runFrames || Infinity));
  if (trimFrames > 0) {
    table.runPackets--;
    table.startRun(runFrames - trimFrames);
    table.runPackets = 1;
  }
  table.startRun(0);
  const [whole, rest] = [Math.floor(packets / CHUNK_PACKETS), packets % CHUNK_PACKETS];
  const chunks = [
    ...whole > 0 ? [1, CHUNK_PACKETS, 1] : [],
    ...rest > 0 ? [whole + 1, rest, 1] : [],
  ];
  return [
    box("stsd", full(1), sampleEntry(mapping)),
    box("stts", full(table.runs.count / 2), table.runs.parts()),
    box("stsc", full(chunks.length / 3, ...chunks)),
    box("stsz", full(0, packets), [new Hole(4 * packets)]),
    box("sgpd", fields(4, 1 << 24), code("roll"), fields(4, 2, 1), fields(2, roll)),
    box("sbgp", full(), code("roll"), packets > 0 ? fields(4, 1, packets, 1) : fields(4, 0)),
  ].flat();
}

/** Writes the fields that are 64 bits wide in version 1 of a box. */
class Clock {
  readonly #wide: boolean;
  readonly #created: number;

  /** `created` is in seconds since 1904, or 0. */
  constructor(mostFrames: number, created = 0) {
    this.#created = created;
    // Some readers take these for signed.
    this.#wide = mostFrames > MAX_WORD / 2 || created > MAX_WORD;
  }

  times(...values: number[]): Uint8Array {
    return fields(this.#wide ? 8 : 4, ...values);
  }

  version(flags = 0): Uint8Array {
    return fields(4, (this.#wide ? 1 << 24 : 0) | flags);
  }

  /** The start of `mvhd` and `mdhd`. */
  header(timescale: number, length: number): Parts {
    return [
      this.version(),
      this.times(this.#created, this.#created),
      fields(4, timescale),
      this.times(length),
    ];
  }

  /** Each edit is a length in frames, and the time in the track that it plays from, or −1. */
  edits(...list: [number, number][]): Parts {
    const entries = list.flatMap((edit) => [this.times(...edit), fields(4, ONE)]);
    return box("edts", box("elst", this.version(), fields(4, list.length), entries));
  }

  trackHeader(number: number, frames: number): Parts {
    const isAudio = number === AUDIO_TRACK;
    const flags = isAudio ? ENABLED | IN_MOVIE : IN_MOVIE;
    const sound = isAudio ? fields(2, 0, 1, 0x100, 0) : zeros(8);
    const front = [
      this.version(flags),
      this.times(this.#created, this.#created),
      fields(4, number, 0),
      this.times(frames),
    ];
    return box("tkhd", front, zeros(8), sound, IDENTITY, zeros(8));
  }
}

function media(handler: string, name: string, header: Parts, stbl: Parts): Parts {
  const inThisFile = box("dinf", box("dref", full(1), box("url ", fields(4, 1))));
  return [
    ...box("hdlr", full(0), code(handler), zeros(12), code(`${name}\0`)),
    ...box("minf", header, inThisFile, box("stbl", stbl)),
  ];
}

function chapterTrak(track: ChapterTrack, offset: number): Parts {
  const [delay, frames] = [track.delayTicks, track.ticks].map((ticks) => {
    return ticks * OPUS_RATE / track.timescale;
  });
  const clock = new Clock(delay + frames);
  const edits = delay > 0 ? clock.edits([delay, -1], [frames, 0]) : [];
  const mdhd = box("mdhd", clock.header(track.timescale, track.ticks), packed("und"));
  const stbl = [...track.tables, ...box("stco", full(1, offset))];
  const mdia = box("mdia", mdhd, media("text", "ChapterHandler", track.header, stbl));
  return box("trak", clock.trackHeader(CHAPTER_TRACK, delay + frames), edits, mdia);
}

/** What `moov` is made of, beside the audio's own headers. */
interface MovieParts {
  stbl: Parts;
  /** The chapter track, or nothing. */
  chapters: Parts;
  udta: Parts;
  metadata: Metadata;
}

/** The movie counts in frames too, so that the edit list is exact. */
function movie(mapping: Mapping, totals: Totals, parts: MovieParts): Parts {
  const { stbl, chapters, udta, metadata } = parts;
  const { frames, trimFrames, samples } = totals;
  const ms = creationMs(metadata);
  const clock = new Clock(frames, ms && Math.floor(ms / 1000) + SECONDS_TO_1970);
  const language = languageFields(metadata);
  const elng = language.tag ? box("elng", full(), code(`${language.tag}\0`)) : [];
  const playing = [fields(4, ONE), fields(2, 0x100), zeros(10), IDENTITY, zeros(24)];
  const mdhd = box(
    "mdhd",
    clock.header(OPUS_RATE, frames - trimFrames),
    packed(language.code),
  );
  const audio = box(
    "trak",
    clock.trackHeader(AUDIO_TRACK, samples),
    clock.edits([samples, mapping.preSkip]),
    chapters.length > 0 ? box("tref", box("chap", fields(4, CHAPTER_TRACK))) : [],
    box("mdia", mdhd, media("soun", "SoundHandler", box("smhd", full(0)), stbl), elng),
  );
  const nextTrack = (chapters.length > 0 ? CHAPTER_TRACK : AUDIO_TRACK) + 1;
  const header = box("mvhd", clock.header(OPUS_RATE, samples), playing, fields(4, nextTrack));
  return box("moov", header, audio, chapters, udta);
}

export async function write(output: ContainerOutput): Promise<Totals> {
  const { link: { mapping, comments }, note } = output;
  if (!HELD_FAMILIES.includes(mapping.family)) {
    throw cannotHold(`MP4 cannot hold channel mapping family ${mapping.family}`);
  }
  if (mapping.gainQ8) {
    const gain = `Android misreads the gain of ${
      Number((mapping.gainQ8 / 256).toFixed(2))
    } dB in MP4`;
    const advice = "Use Ogg or WebM for it, or set the gain to 0";
    note(remark("gain-not-held", `${gain}, and may play this far too loudly or softly. ${advice}`));
  }
  const metadata = fromComments(comments, "MP4", note, holdsChapters);
  if (!holdsChapters(metadata.chapters)) {
    const most = "MP4 holds chapters within 596 hours, with titles of up to 65,535 bytes";
    note(metadataDropped(`${most}; kept these as tags, which other players do not show`));
    metadata.chapters = [];
  }
  const udta = writeMetadata(metadata, note);
  const table = new SizeTable(output);
  const totals = await output.pass(table);
  const tables = sampleTables(mapping, table, totals);
  const track = metadata.chapters.length > 0
    ? chapterTrackOf(metadata.chapters, totals.samples / OPUS_RATE)
    : undefined;
  // The titles come before the audio, where a reader of a stream meets them in time.
  const titles = track?.data ?? zeros(0);
  const dataBytes = titles.length + totals.bytes;
  const front = (offset: number, wide: boolean) => [
    ...box("ftyp", code("isom"), fields(4, 0), code("isomiso2mp41Opus")),
    ...movie(mapping, totals, {
      stbl: [...tables, ...table.chunkOffsets(offset, wide)],
      chapters: track ? chapterTrak(track, offset - titles.length) : [],
      udta,
      metadata,
    }),
    ...wide
      ? [fields(4, 1), code("mdat"), fields(8, 16 + dataBytes)]
      : [fields(4, 8 + dataBytes), code("mdat")],
    titles,
  ];
  const narrowBytes = lengthOf(front(0, false));
  const wide = narrowBytes + totals.bytes > MAX_WORD;
  await table.write(front(wide ? lengthOf(front(0, true)) : narrowBytes, wide));
  return totals;
}
