import { vintAt, vintBytes } from "./ebml.ts";

/** The two bits of a block's flags that say how its packets are laced (RFC 9559 §10.3). */
const LACING = { none: 0, xiph: 2, fixed: 4, ebml: 6 } as const;
export const MAX_LACED_PACKETS = 256;

/** Where a block's packets lie: packet `i` runs from `edges[i]` to `edges[i + 1]`. */
export class Lacing {
  count = 0;
  readonly edges = new Int32Array(MAX_LACED_PACKETS + 1);

  /** Splits what follows a block's flags. Returns false if the sizes do not fit the block. */
  read(flags: number, bytes: Uint8Array, at: number, end: number): boolean {
    const { edges } = this;
    const kind = flags & LACING.ebml;
    if (kind !== LACING.none && at >= end) return false;
    const count = this.count = kind === LACING.none ? 1 : bytes[at++] + 1;
    if (kind === LACING.fixed && (end - at) % count !== 0) return false;
    let total = 0;
    for (let i = 1, size = (end - at) / count; i < count; i++) {
      if (kind === LACING.xiph) {
        for (size = 0; at < end && bytes[at] === 255; at++) size += 255;
        size += bytes[at++];
      } else if (kind === LACING.ebml) {
        const length = vintBytes(bytes[at]);
        if (length > 8) return false;
        const value = vintAt(bytes, at, length);
        // All but the first are differences, stored with half their range added.
        size = i === 1 ? value : size + value - (2 ** (7 * length - 1) - 1);
        at += length;
      }
      total += size;
      if (!(size >= 0 && at + total <= end)) return false;
      edges[i] = total;
    }
    edges[0] = 0;
    for (let i = 0; i < count; i++) edges[i] += at;
    edges[count] = end;
    return true;
  }
}
