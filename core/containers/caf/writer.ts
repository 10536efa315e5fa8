import type { Mapping } from "../../audio/mapping.ts";
import { type ByteBuffer, concat, equalBytes, utf8, viewOf } from "../../base/bytes.ts";
import { remark } from "../../base/findings.ts";
import { counted } from "../../base/text.ts";
import { parseOpusHead } from "../../opus/head.ts";
import { OPUS_RATE } from "../../opus/toc.ts";
import { chaptersOf } from "../../tags/chapters.ts";
import { foldKey } from "../../tags/comments.ts";
import { PICTURE_KEY } from "../../tags/picture.ts";
import { cannotHold, type ContainerOutput, type Totals } from "../container_output.ts";
import { metadataDropped, nameForKey, plainTags } from "../metadata.ts";
import { code, fields, Hole, lengthOf, type Parts } from "../fields.ts";
import { PacketTable } from "../packet_table.ts";
import { plainHeader } from "../track.ts";
import { EDIT_COUNT_BYTES, HEADER_UUID, INFO_KEYS } from "./chunks.ts";

/** The channel layout tags for mono and stereo, less their count of channels. */
const LAYOUT_TAGS = [100 << 16, 101 << 16];

function chunk(type: string, ...body: Parts): Parts {
  return [code(type), fields(8, lengthOf(body)), ...body];
}

/** CAF has no channel mapping, so only what a plain Opus decoder plays rightly fits. */
function checkMapping(mapping: Mapping): void {
  const { family, channels, streams, coupledStreams, table } = parseOpusHead(mapping.idHeader(), 0);
  const plain = streams === 1 && coupledStreams === channels - 1 && table.every((k, c) => k === c);
  if (family <= 1 && plain) return;
  const what = `${counted(channels, "channel")} in mapping family ${family}`;
  throw cannotHold(
    `CAF holds only plain mono or stereo Opus, and this has ${what}`,
  );
}

function infoOf({ link: { comments }, note }: ContainerOutput): Parts {
  const tags = plainTags(comments, "CAF", note);
  const hidden = [
    tags.some(([key]) => foldKey(key) === PICTURE_KEY) && "pictures",
    chaptersOf(comments).length > 0 && "chapters",
  ].filter(Boolean);
  if (hidden.length > 0) {
    const what = `the ${hidden.join(" and ")} go into CAF as text tags`;
    note(metadataDropped(`${what}; other players will not show them`));
  }
  const text = tags.map(([key, value]) => utf8(`${nameForKey(INFO_KEYS, key) ?? key}\0${value}\0`));
  return chunk("info", fields(4, tags.length), concat(text));
}

/** How long a number is at seven bits a byte. */
function numberBytes(value: number): number {
  return (38 - Math.clz32(value | 1)) / 7 | 0;
}

function putNumber(entries: ByteBuffer, value: number): void {
  entries.reserve(5);
  for (let shift = 7 * numberBytes(value) - 7; shift > 0; shift -= 7) {
    entries.bytes[entries.length++] = value >>> shift | 128;
  }
  entries.bytes[entries.length++] = value & 127;
}

/** The list has each packet's size, and its duration too unless all have the same. */
class EntryTable extends PacketTable {
  #sizeBytes = 0;

  protected measure(size: number): void {
    this.#sizeBytes += numberBytes(size);
  }

  protected put(entries: ByteBuffer, size: number, frames: number): void {
    putNumber(entries, size);
    if (this.runs.count > 2) putNumber(entries, frames);
  }

  hole(): Hole {
    const { runs } = this;
    let length = this.#sizeBytes;
    for (let run = 0; runs.count > 2 && run < runs.count; run += 2) {
      length += runs.get(run) * numberBytes(runs.get(run + 1));
    }
    return new Hole(length);
  }
}

/** Writes CAF with the packet table first, so that it can be read from a pipe. */
export async function write(output: ContainerOutput): Promise<Totals> {
  const { link: { mapping }, note } = output;
  const { channels, preSkip, gainQ8 } = mapping;
  checkMapping(mapping);
  if (gainQ8) {
    const gain = `CAF has no field for the gain of ${Number((gainQ8 / 256).toFixed(2))} dB`;
    note(
      remark("gain-not-held", `${gain}; oggkit will still apply it, and other players will not`),
    );
  }
  const info = infoOf(output);
  const table = new EntryTable(output);
  const totals = await output.pass(table);
  table.startRun(0);
  const steadyFrames = table.runs.count === 2 ? table.runs.get(1) : 0;
  const isPlain = equalBytes(mapping.idHeader({ preSkip: 0 }), plainHeader(channels));
  const rate = new Uint8Array(8);
  viewOf(rate).setFloat64(0, OPUS_RATE);
  const counts = [fields(8, totals.packets, totals.samples), fields(4, preSkip, totals.trimFrames)];
  await table.write([
    code("caff"),
    fields(2, 1, 0),
    ...chunk("desc", rate, code("opus"), fields(4, 0, 0, steadyFrames, channels, 0)),
    ...chunk("chan", fields(4, LAYOUT_TAGS[channels - 1] | channels, 0, 0)),
    ...isPlain ? [] : chunk("uuid", code(HEADER_UUID), mapping.idHeader()),
    ...info,
    ...chunk("pakt", ...counts, table.hole()),
    code("data"),
    fields(8, EDIT_COUNT_BYTES + totals.bytes),
    fields(4, 0),
  ]);
  return totals;
}
