// Writes by "Encapsulation of Opus in ISO Base Media File Format", with `moov` first.
import type { Mapping } from "../../audio/mapping.ts";
import { type ByteBuffer, viewOf } from "../../base/bytes.ts";
import { OPUS_MAGIC } from "../../opus/head.ts";
import { OPUS_RATE } from "../../opus/toc.ts";
import { cannotHold, type ContainerOutput, type Totals } from "../container_output.ts";
import { fromComments } from "../metadata.ts";
import { code, fields, Hole, lengthOf, type Parts } from "../fields.ts";
import { PacketTable } from "../packet_table.ts";
import { WordList } from "../word_list.ts";
import { box } from "./boxes.ts";
import { swapHeadFields } from "./movie.ts";
import { holdsChapters, writeMetadata } from "./tags.ts";

const MAX_WORD = 2 ** 32 - 1;
const CHUNK_PACKETS = 250;
/** 80 ms, as for a seek in Ogg (§4.3.6.2). */
const PRE_ROLL_FRAMES = 3840;
/** 1.0 in 16.16 fixed point, and the matrix that changes nothing. */
const ONE = 0x10000;
const IDENTITY = fields(4, ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000);
/** "und", in three groups of five bits. */
const UNDETERMINED = 0x55c4;
/** The families whose mapping is one byte for each channel, which is all that `dOps` has room for. */
const HELD_FAMILIES = [0, 1, 2, 255];
const TRACK = 1;

const zeros = (count: number) => new Uint8Array(count);
/** The version and flags of a full box, followed by words. */
const full = (...words: number[]) => fields(4, 0, ...words);

function sampleEntry(mapping: Mapping): Parts {
  const { channels, family } = mapping;
  const end = OPUS_MAGIC.length + 11 + (family === 0 ? 0 : 2 + channels);
  const head = swapHeadFields(mapping.idHeader().subarray(OPUS_MAGIC.length + 1, end));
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

/** The movie counts in frames too, so that the edit list is exact. */
function movie(mapping: Mapping, totals: Totals, stbl: Parts, udta: Parts): Parts {
  const { frames, trimFrames, samples } = totals;
  // Some readers take these for signed.
  const wide = frames > MAX_WORD / 2;
  const times = (...values: number[]) => fields(wide ? 8 : 4, ...values);
  const version = (flags = 0) => fields(4, (wide ? 1 << 24 : 0) | flags);
  const clock = (length: number) => [version(), times(0, 0), fields(4, OPUS_RATE), times(length)];
  const playing = [fields(4, ONE), fields(2, 0x100), zeros(10), IDENTITY, zeros(24)];
  const placing = [zeros(8), fields(2, 0, 1, 0x100, 0), IDENTITY, zeros(8)];
  const edit = [version(), fields(4, 1), times(samples, mapping.preSkip), fields(4, ONE)];
  const inThisFile = box("dinf", box("dref", full(1), box("url ", fields(4, 1))));
  const media = [
    box("mdhd", clock(frames - trimFrames), fields(2, UNDETERMINED, 0)),
    box("hdlr", full(0), code("soun"), zeros(12), code("SoundHandler\0")),
    box("minf", box("smhd", full(0)), inThisFile, box("stbl", stbl)),
  ];
  const track = [
    box("tkhd", version(3), times(0, 0), fields(4, TRACK, 0), times(samples), placing),
    box("edts", box("elst", edit)),
    box("mdia", ...media),
  ];
  const header = box("mvhd", clock(samples), playing, fields(4, TRACK + 1));
  return box("moov", header, box("trak", ...track), udta);
}

export async function write(output: ContainerOutput): Promise<Totals> {
  const { link: { mapping, comments }, note } = output;
  if (!HELD_FAMILIES.includes(mapping.family)) {
    throw cannotHold(`MP4 cannot hold channel mapping family ${mapping.family}`);
  }
  const udta = writeMetadata(fromComments(comments, "MP4", note, holdsChapters), note);
  const table = new SizeTable(output);
  const totals = await output.pass(table);
  const tables = sampleTables(mapping, table, totals);
  const front = (offset: number, wide: boolean) => [
    ...box("ftyp", code("isom"), fields(4, 0), code("isomiso2mp41Opus")),
    ...movie(mapping, totals, [...tables, ...table.chunkOffsets(offset, wide)], udta),
    ...wide
      ? [fields(4, 1), code("mdat"), fields(8, 16 + totals.bytes)]
      : [fields(4, 8 + totals.bytes), code("mdat")],
  ];
  const narrowBytes = lengthOf(front(0, false));
  const wide = narrowBytes + totals.bytes > MAX_WORD;
  await table.write(front(wide ? lengthOf(front(0, true)) : narrowBytes, wide));
  return totals;
}
