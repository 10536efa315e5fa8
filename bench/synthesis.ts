// Makes the workloads that no encoder would: huge files, long chains, junk and hostile headers.
import { randomBytes } from "node:crypto";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { ByteBuffer, concat, utf8 } from "../core/base/bytes.ts";
import { OpusMuxer, PacketScanner, PageScanner } from "../core/mod.ts";
import { PageWriter } from "../core/ogg/page_writer.ts";

const BLOCK_BYTES = 1 << 20;

/** A file's packets, all but the trimmed last one. */
export function packetsIn(path: string): Uint8Array[] {
  const scanner = new PacketScanner();
  scanner.push(new Uint8Array(readFileSync(path)));
  const packets = [];
  for (let packet; (packet = scanner.next());) {
    packets.push(packet.bytes.slice(packet.start, packet.end));
  }
  return packets.slice(0, -1);
}

export function writeParts(path: string, parts: Iterable<Uint8Array>): void {
  const file = openSync(path, "w");
  const held = new ByteBuffer();
  for (const part of parts) {
    held.append(part);
    if (held.length >= BLOCK_BYTES) writeFileSync(file, held.take());
  }
  writeFileSync(file, held.take());
  closeSync(file);
}

export function writeLinks(
  path: string,
  links: number,
  packetsEach: number,
  packetAt: (index: number) => Uint8Array,
  pageDelay = 1000,
): void {
  function* parts() {
    const muxer = new OpusMuxer({ serial: 1, pageDelay });
    for (let link = 0; link < links; link++) {
      for (let i = 0; i < packetsEach; i++) yield muxer.write(packetAt(link * packetsEach + i));
      yield link < links - 1 ? muxer.nextLink() : muxer.end();
    }
  }
  writeParts(path, parts());
}

/** One stream's pages, each with one packet unless that is too long for a page. */
export function* pagesOf(
  serial: number,
  packets: Iterable<[Uint8Array, granule: number]>,
  ends = false,
): Generator<Uint8Array> {
  const out = new ByteBuffer();
  const writer = new PageWriter(out, serial);
  for (const [packet, granule] of packets) {
    writer.add(packet, 0, packet.length, granule);
    writer.flush();
    yield out.take().slice();
  }
  if (ends) writer.end(-1);
  yield out.take();
}

function* repeated(block: Uint8Array, bytes: number): Generator<Uint8Array> {
  for (; bytes > 0; bytes -= block.length) yield block.subarray(0, bytes);
}

function* videoPackets(bytes: number): Generator<[Uint8Array, number]> {
  yield [concat([Uint8Array.of(0x80), utf8("theora")]), 0];
  const frame = randomBytes(8000);
  for (let i = 1; i * 8059 <= bytes; i++) yield [frame, i];
}

/** A header every 32 bytes, each with 255 lacing values that claim tens of kilobytes. */
function falseHeaders(): Uint8Array {
  const unit = new Uint8Array(32).fill(255);
  unit.set(utf8("OggS\0\0"));
  return concat(Array(BLOCK_BYTES / 32).fill(unit));
}

export const JUNK: Record<string, (bytes: number) => Generator<Uint8Array>> = {
  "zeros": (bytes) => repeated(new Uint8Array(BLOCK_BYTES), bytes),
  "random": (bytes) => repeated(randomBytes(BLOCK_BYTES), bytes),
  "false-headers": (bytes) => repeated(falseHeaders(), bytes),
  "foreign-pages": (bytes) => pagesOf(999, videoPackets(bytes), true),
};

export const PLACES = ["before", "inside", "after"] as const;

/** A clean file with junk at a place. Foreign pages inside it are a multiplexed stream. */
export function* withJunk(
  clean: Uint8Array,
  kind: string,
  place: string,
  bytes: number,
): Generator<Uint8Array> {
  const scanner = new PageScanner();
  scanner.push(clean);
  const offsets = [];
  for (let page; (page = scanner.next());) offsets.push(page.offset);
  const at = place === "before"
    ? 0
    : place === "after"
    ? clean.length
    : offsets[offsets.length >> 1];
  const junk = JUNK[kind](bytes);
  if (kind === "foreign-pages" && place === "inside") yield junk.next().value;
  yield clean.subarray(0, at);
  yield* junk;
  yield clean.subarray(at);
}
