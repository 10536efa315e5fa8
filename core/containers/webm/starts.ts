// What can begin at a place in WebM, for finding the way again after a cut.
import { hasMagic } from "../../base/bytes.ts";
import { beginsWebm } from "../recovery/resync.ts";
import { ElementHeader, HEADER, vintAt, vintBytes } from "./ebml.ts";
import { ID } from "./ids.ts";

/** A recorder's largest packets are smaller. It is how far a search for a block looks ahead. */
export const MAX_FOUND_BLOCK_BYTES = 8 << 10;

const header = new ElementHeader();

/** The timestamp of the cluster that begins at `at`, or NaN if none does. */
export function clusterTicksAt(bytes: Uint8Array, at: number, end: number): number {
  if (!beginsCluster(bytes, at, end)) return NaN;
  at += header.length;
  if (header.read(bytes, at, end) !== HEADER.whole || header.id !== ID.Timestamp) return NaN;
  const [from, to] = [at + header.length, at + header.length + header.size];
  return to <= end && header.size <= 8 ? intAt(bytes, from, to, false) : NaN;
}

export function intAt(bytes: Uint8Array, start: number, end: number, signed: boolean): number {
  let value = signed && start < end && bytes[start] > 127 ? -1 : 0;
  for (let at = start; at < end; at++) value = value * 256 + bytes[at];
  return value;
}

function beginsCluster(bytes: Uint8Array, at: number, end: number): boolean {
  if (bytes[at] !== 0x1f || !hasMagic(bytes, "\x1f\x43\xb6\x75", at, end)) return false;
  if (header.read(bytes, at, end) !== HEADER.whole || at + header.length >= end) return false;
  const first = bytes[at + header.length];
  return first === ID.Timestamp || first === ID.CRC32;
}

export function beginsFileOrCluster(bytes: Uint8Array, at: number, end: number): boolean {
  return beginsWebm(bytes, at, end) || beginsCluster(bytes, at, end);
}

/** Where a simple block's fields begin, if its first bytes are as a recorder writes them; or −1. */
function fieldsOfBlock(bytes: Uint8Array, at: number, end: number): number {
  if (bytes[at] !== ID.SimpleBlock) return -1;
  const fields = at + 1 + vintBytes(bytes[at + 1]);
  return fields + 4 <= end && bytes[fields] >> 3 === 0x10 ? fields : -1;
}

/** Whether a block of this track begins here. One that is followed by another is no chance. */
export function beginsBlock(bytes: Uint8Array, at: number, end: number, track: number): boolean {
  const fields = fieldsOfBlock(bytes, at, end);
  if (fields < 0 || bytes[fields] !== 0x80 + track || (bytes[fields + 3] & 0x7f) > 0) return false;
  const next = fields + vintAt(bytes, at + 1, fields - at - 1);
  if (next <= fields + 4 || next - at > MAX_FOUND_BLOCK_BYTES || next > end) return false;
  return next >= end - 1 || fieldsOfBlock(bytes, next, end) >= 0 ||
    beginsFileOrCluster(bytes, next, end);
}

/**
 * Whether the simple block whose fields begin at `before` is followed at `at` by one that goes on
 * from it. If not, it may have been cut off, with the start of something else in its place.
 */
export function goesOn(bytes: Uint8Array, before: number, at: number, end: number): boolean {
  const fields = fieldsOfBlock(bytes, at, end);
  if (fields < 0) return false;
  return bytes[fields] !== bytes[before] ||
    (bytes[fields + 1] << 8 | bytes[fields + 2]) > (bytes[before + 1] << 8 | bytes[before + 2]);
}
