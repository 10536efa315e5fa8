// Boxes, the syntax of MP4 (ISO/IEC 14496-12 §4.2).
import { concat, latin1, viewOf } from "../../base/bytes.ts";
import type { Limits } from "../../base/limits.ts";
import { grouped, quoted } from "../../base/text.ts";
import { code, fields, lengthOf, type Parts } from "../fields.ts";
import { badContainer, checkDepth } from "../track.ts";

export const MAX_HEADER_BYTES = 16;

export interface BoxHeader {
  type: string;
  length: number;
  /** With the header. `Infinity` for a box that runs to the end. */
  size: number;
}

export function uint64At(view: DataView, at: number): number {
  return view.getUint32(at) * 2 ** 32 + view.getUint32(at + 4);
}

/** The header that `bytes` begins with, or undefined if it is cut off or cannot be one. */
export function readHeader(bytes: Uint8Array): BoxHeader | undefined {
  if (bytes.length < 8) return undefined;
  const view = viewOf(bytes);
  const stated = view.getUint32(0);
  const length = stated === 1 ? 16 : 8;
  if (bytes.length < length) return undefined;
  const size = stated === 1 ? uint64At(view, 8) : stated || Infinity;
  return size < length ? undefined : { type: latin1(bytes.subarray(4, 8)), length, size };
}

/** A box whose content is in memory. Reading past its end is a clear error. */
export class Box {
  readonly type: string;
  readonly body: Uint8Array;
  readonly view: DataView;
  /** Where the content lies in the input. */
  readonly offset: number;
  readonly #depth: number;
  readonly #limits: Required<Limits>;

  constructor(type: string, body: Uint8Array, offset: number, limits: Required<Limits>, depth = 1) {
    checkDepth(depth, limits, offset);
    this.type = type;
    this.body = body;
    this.view = viewOf(body);
    this.offset = offset;
    this.#depth = depth;
    this.#limits = limits;
  }

  /** The boxes inside, which begin after `at` bytes of fields. */
  *children(at = 0): Generator<Box, undefined> {
    const { body } = this;
    // QuickTime may end a list with four zero bytes.
    while (at + 8 <= body.length) {
      const header = readHeader(body.subarray(at, at + MAX_HEADER_BYTES));
      if (!header) throw this.damaged();
      const end = header.size === Infinity ? body.length : at + header.size;
      const start = at + header.length;
      this.need(end);
      const content = body.subarray(start, end);
      yield new Box(header.type, content, this.offset + start, this.#limits, this.#depth + 1);
      at = end;
    }
  }

  *all(type: string, at = 0): Generator<Box, undefined> {
    for (const box of this.children(at)) if (box.type === type) yield box;
  }

  first(type: string, at = 0): Box | undefined {
    return this.all(type, at).next().value;
  }

  /** The child of this type, which has to be there. */
  one(type: string): Box {
    const box = this.first(type);
    if (box) return box;
    throw badContainer(`this MP4 has no "${type}" box in its ${quoted(this.type)}`, this.offset);
  }

  /** Whether it is version 1 of a full box, in which times have 64 bits. */
  get wide(): boolean {
    return this.body[0] === 1;
  }

  get flags(): number {
    return this.uint(0) & 0xffffff;
  }

  uint(at: number, wide = false): number {
    this.need(at + (wide ? 8 : 4));
    return wide ? uint64At(this.view, at) : this.view.getUint32(at);
  }

  /** The count at `at`, once the entries that follow it are seen to be there. */
  count(at: number, entryBytes: number): number {
    const count = this.uint(at);
    this.need(at + 4 + count * entryBytes);
    return count;
  }

  need(length: number): void {
    if (length > this.body.length) throw this.damaged();
  }

  damaged(): Error {
    const message = `this MP4's ${quoted(this.type)} box at byte ${
      grouped(this.offset)
    } is damaged`;
    return badContainer(message, this.offset);
  }
}

export function box(type: string, ...content: (Uint8Array | Parts)[]): Parts {
  const parts = content.flat();
  const header = concat([fields(4, 8 + lengthOf(parts)), code(type)]);
  const joins = lengthOf(parts) < 4096 && parts.every((part) => part instanceof Uint8Array);
  return joins ? [concat([header, ...parts])] : [header, ...parts];
}
