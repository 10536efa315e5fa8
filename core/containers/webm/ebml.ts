// EBML, the syntax of Matroska and WebM (RFC 8794).
import { concat, utf8, viewOf } from "../../base/bytes.ts";
import type { Limits } from "../../base/limits.ts";
import { textOf } from "../metadata.ts";
import { checkDepth } from "../track.ts";

/** An ID has up to 4 bytes, and a size up to 8. */
export const MAX_HEADER_BYTES = 12;
export const HEADER = { whole: 0, short: 1, invalid: 2 } as const;

/** The length of the variable-size integer that begins with `byte`; 9 if none does (§4). */
export function vintBytes(byte: number): number {
  return Math.clz32(byte) - 23;
}

export function vintAt(bytes: Uint8Array, at: number, length: number): number {
  let value = bytes[at] & (0xff >> length);
  for (let i = 1; i < length; i++) value = value * 256 + bytes[at + i];
  return value;
}

/** An element's ID and size. One is used again and again, so that reading allocates nothing. */
export class ElementHeader {
  id = 0;
  /** `Infinity` if it is unknown (§6.2). */
  size = 0;
  length = 0;

  read(bytes: Uint8Array, at: number, end: number): number {
    if (at >= end) return HEADER.short;
    const idBytes = vintBytes(bytes[at]);
    if (idBytes > 4) return HEADER.invalid;
    const sizeAt = at + idBytes;
    if (sizeAt >= end) return HEADER.short;
    const sizeBytes = vintBytes(bytes[sizeAt]);
    if (sizeBytes > 8) return HEADER.invalid;
    if (sizeAt + sizeBytes > end) return HEADER.short;
    let id = 0;
    for (let i = at; i < sizeAt; i++) id = id << 8 | bytes[i];
    let ones = bytes[sizeAt] | 0xff00 >> sizeBytes & 0xff;
    for (let i = 1; i < sizeBytes; i++) ones &= bytes[sizeAt + i];
    this.id = id;
    this.size = ones === 0xff ? Infinity : vintAt(bytes, sizeAt, sizeBytes);
    this.length = idBytes + sizeBytes;
    return HEADER.whole;
  }
}

/** What a tree of elements is read under. */
export interface TreeContext {
  limits: Required<Limits>;
  /** Told where the rest of an element's content cannot be read. */
  onDamage(offset: number): void;
}

/** An element whose content is in memory. */
export class Element {
  readonly id: number;
  readonly body: Uint8Array;
  /** Where the content lies in the input. */
  readonly offset: number;
  readonly #depth: number;
  readonly #context: TreeContext;

  constructor(id: number, body: Uint8Array, offset: number, depth: number, context: TreeContext) {
    checkDepth(depth, context.limits, offset);
    this.id = id;
    this.body = body;
    this.offset = offset;
    this.#depth = depth;
    this.#context = context;
  }

  *all(id: number): Generator<Element, undefined> {
    const { body } = this;
    const header = new ElementHeader();
    for (let at = 0; at < body.length;) {
      const whole = header.read(body, at, body.length) === HEADER.whole;
      const start = at + header.length;
      const end = start + header.size;
      if (!whole || end > body.length) return void this.#context.onDamage(this.offset + at);
      at = end;
      if (header.id !== id) continue;
      const content = body.subarray(start, end);
      yield new Element(id, content, this.offset + start, this.#depth + 1, this.#context);
    }
  }

  first(id: number): Element | undefined {
    return this.all(id).next().value;
  }

  /** The value of a child. One that is empty has its default value, like one that is missing. */
  uint(id: number): number | undefined {
    const body = this.first(id)?.body;
    if (!body?.length || body.length > 8) return undefined;
    return body.reduce((value, byte) => value * 256 + byte, 0);
  }

  text(id: number): string | undefined {
    const body = this.first(id)?.body;
    return body && textOf(body);
  }
}

/** A big-endian number, by default in as few bytes as hold it. */
export function uintBytes(value: number, length = 1): Uint8Array {
  while (value >= 256 ** length) length++;
  return Uint8Array.from({ length }, (_, i) => Math.floor(value / 256 ** (length - 1 - i)) % 256);
}

/** A size as a variable-size integer of at least `length` bytes. All ones would mean unknown. */
export function sizeBytes(size: number, length = 1): Uint8Array {
  while (size >= 128 ** length - 1) length++;
  const bytes = uintBytes(size, length);
  bytes[0] |= 0x100 >> length;
  return bytes;
}

type Content = Uint8Array | string | number | readonly Uint8Array[];

/** An element that holds bytes, text, an unsigned integer or other elements. */
export function element(id: number, content: Content): Uint8Array {
  let body: Uint8Array;
  if (typeof content === "number") body = uintBytes(content);
  else if (typeof content === "string") body = utf8(content);
  else body = content instanceof Uint8Array ? content : concat(content);
  return concat([uintBytes(id), sizeBytes(body.length), body]);
}

export function floatElement(id: number, value: number): Uint8Array {
  const body = new Uint8Array(8);
  viewOf(body).setFloat64(0, value);
  return element(id, body);
}
