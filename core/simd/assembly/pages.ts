// AssemblyScript: loops over whole, regular pages. Each stops at the first thing that is not.
import { pageCrc } from "./crc.ts";

const HEADER_BYTES: usize = 27;
/** "OggS", read as a little-endian word. */
const CAPTURE_PATTERN: u32 = 0x5367674f;
/** "PCM ", with which a page could begin another stream. */
const PCM_MAGIC: u32 = 0x204d4350;
/** The most pages that one `walkOpus` passes, as many as a `PageOrder` remembers. */
const MAX_PAGES = 1024;

/** What a walk passed: its pages, its frames, and then each page's fingerprint. */
const RESULTS = memory.data(8 + 4 * (MAX_PAGES + 1), 16);

export function walkResults(): usize {
  return RESULTS;
}

/** The sum of the lacing values from `at` to `end`. */
function bodyBytes(at: usize, end: usize): usize {
  let sum: usize = 0;
  if (end - at >= 16) {
    let lanes = i16x8.splat(0);
    for (; at + 16 <= end; at += 16) {
      lanes = i16x8.add(lanes, i16x8.extadd_pairwise_i8x16_u(v128.load(at)));
    }
    const words = i32x4.extadd_pairwise_i16x8_u(lanes);
    sum = i32x4.extract_lane(words, 0) + i32x4.extract_lane(words, 1) +
      i32x4.extract_lane(words, 2) + i32x4.extract_lane(words, 3);
  }
  for (; at < end; at++) sum += load<u8>(at);
  return sum;
}

/** Passes the pages with a right CRC that start before `stop` and end by `end`. Returns their end. */
export function walkPages(at: usize, stop: usize, end: usize): usize {
  let pages = 0;
  for (; at < stop && at + HEADER_BYTES <= end; pages++) {
    if (load<u32>(at) != CAPTURE_PATTERN || load<u8>(at, 4) != 0) break;
    const body = at + HEADER_BYTES + load<u8>(at, 26);
    if (body > end) break;
    const next = body + bodyBytes(at + HEADER_BYTES, body);
    if (next > end || pageCrc(at, next - at) != load<u32>(at, 22)) break;
    at = next;
  }
  store<i32>(RESULTS, pages);
  return at;
}

/** One frame's duration by a TOC, as `configFrames` in opus/toc.ts. */
function tocFrames(toc: u32): u32 {
  const config = toc >> 3;
  if (config >= 16) return 120 << (config & 3);
  if (config >= 12) return 480 << (config & 1);
  return (config & 3) == 3 ? 2880 : 480 << (config & 3);
}

/** As `fingerprint` in demux/page_order.ts. */
function fingerprint(page: usize, body: usize, end: usize): u32 {
  const length = <u32> (end - body);
  const middle = length < 8 ? 0 : load<u32>(body + (length >> 1));
  const last = length < 4 ? 0 : load<u32>(end - 4);
  const mixed = (middle ^ length) * 0x9e3779b1 ^ last ^ load<u32>(page, 6) ^ load<u32>(page, 14);
  return mixed & 0x3fffffff ? mixed & 0x3fffffff : 1;
}

/**
 * Walks verified pages while no rule has anything to say of them: each is the stream's next, has no
 * flags, holds whole packets of one Opus frame and at most `maxBytes`, and has the granule that
 * they add up to. It passes all but the last of them, and returns where that one starts.
 */
export function walkOpus(
  at: usize,
  end: usize,
  serial: u32,
  sequence: u32,
  granuleLow: u32,
  granuleHigh: u32,
  maxBytes: usize,
): usize {
  let granule = <u64> granuleHigh << 32 | <u64> granuleLow;
  let last = at;
  let pages = 0;
  let frames: u32 = 0, framesBeforeLast: u32 = 0;
  for (; at < end && pages <= MAX_PAGES; pages++) {
    if (load<u8>(at, 5) != 0 || load<u32>(at, 14) != serial || load<u32>(at, 18) != ++sequence) {
      break;
    }
    const body = at + HEADER_BYTES + load<u8>(at, 26);
    let packet = body, next = body, lacing = at + HEADER_BYTES;
    let own: u32 = 0;
    for (; lacing < body; lacing++) {
      const length = load<u8>(lacing);
      next += length;
      if (length == 255) continue;
      const toc = load<u8>(packet);
      if (next == packet || next - packet > maxBytes || (toc & 3) != 0) break;
      own += tocFrames(toc);
      packet = next;
    }
    if (lacing < body || packet != next || own == 0 || load<u32>(body) == PCM_MAGIC) break;
    granule += own;
    if (load<u64>(at, 6) != granule || <i64> granule == -1) break;
    store<u32>(RESULTS + 4 * pages, fingerprint(at, body, next), 8);
    framesBeforeLast = frames;
    frames += own;
    last = at;
    at = next;
  }
  store<i32>(RESULTS, max(0, pages - 1));
  store<u32>(RESULTS, framesBeforeLast, 4);
  return last;
}
