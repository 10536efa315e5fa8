/** No bytes. Shared, since it cannot be written to. */
export const EMPTY: Uint8Array = new Uint8Array(0);

/** Up to here a loop beats `set`, which needs a new view of the source. */
const LOOP_COPY_BYTES = 48;
/** Up to here, which covers an audio packet, a loop is worth its time for making no garbage. */
const FRUGAL_COPY_BYTES = 2048;

/** The name of a built-in's class. Unlike `instanceof`, it holds for one from another realm too. */
export function classOf(value: unknown): string | undefined {
  return (value as { [Symbol.toStringTag]?: string } | null | undefined)?.[Symbol.toStringTag];
}

export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || classOf(value) === "Uint8Array";
}

export function isArrayBuffer(value: unknown): value is ArrayBuffer {
  return classOf(value) === "ArrayBuffer" || classOf(value) === "SharedArrayBuffer";
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A little-endian word. A `DataView` would first move a small array's bytes off the heap. */
export function uint32At(bytes: Uint8Array, at: number): number {
  return (bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24) >>> 0;
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** A copy that shares nothing. A Node Buffer's own `slice` would share. */
export function copyOf(bytes: Uint8Array, start = 0, end: number = bytes.length): Uint8Array {
  return new Uint8Array(bytes.subarray(start, end));
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Whether `bytes` spells `magic`, one character a byte, from `at` and before `end`. */
export function hasMagic(
  bytes: Uint8Array,
  magic: string,
  at = 0,
  end: number = bytes.length,
): boolean {
  if (end - at < magic.length) return false;
  for (let i = 0; i < magic.length; i++) if (bytes[at + i] !== magic.charCodeAt(i)) return false;
  return true;
}

let encoder: TextEncoder | undefined;

export function utf8(text: string): Uint8Array {
  return (encoder ??= new TextEncoder()).encode(text);
}

/** One character a byte. */
export function latin1(bytes: Uint8Array): string {
  if (bytes.length <= 8192) return Reflect.apply(String.fromCharCode, null, bytes);
  let text = "";
  // In pieces, since the number of arguments is limited.
  for (let at = 0; at < bytes.length; at += 8192) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + 8192));
  }
  return text;
}

export function toBase64(bytes: Uint8Array): string {
  return btoa(latin1(bytes));
}

/** Throws if `text` is not base64. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  // Node 20 lacks this, and elsewhere it saves a millisecond of every start.
  if (typeof Uint8Array.fromBase64 === "function") return Uint8Array.fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

/** Bytes that grow at the end. The storage is kept when they are cleared. */
export class ByteBuffer {
  bytes: Uint8Array = EMPTY;
  length = 0;
  readonly #loopBytes: number;

  /** A `frugal` buffer allocates nothing for a short append, and is slower for it. */
  constructor(frugal = false) {
    this.#loopBytes = frugal ? FRUGAL_COPY_BYTES : LOOP_COPY_BYTES;
  }

  /** Makes room for `count` more bytes, and for no more than `ceiling` in all if that suffices. */
  reserve(count: number, ceiling = Infinity): void {
    const needed = this.length + count;
    if (needed <= this.bytes.length) return;
    // Fourfold growth leaves little garbage behind, and room that is never touched costs nothing.
    const grown = new Uint8Array(Math.max(needed, Math.min(this.bytes.length * 4, ceiling), 256));
    grown.set(this.view());
    this.bytes = grown;
  }

  append(from: Uint8Array, start = 0, end: number = from.length): void {
    this.reserve(end - start);
    const to = this.bytes;
    if (end - start === from.length && end > 1) to.set(from, this.length);
    else if (end - start > this.#loopBytes) to.set(from.subarray(start, end), this.length);
    else for (let i = start, at = this.length; i < end; i++) to[at++] = from[i];
    this.length += end - start;
  }

  /** Removes the first `count` bytes. */
  drop(count: number): void {
    this.bytes.copyWithin(0, count, this.length);
    this.length -= count;
  }

  view(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  /** Empties the buffer and returns what it held, valid until the next append. */
  take(): Uint8Array {
    const held = this.view();
    this.length = 0;
    return held;
  }
}
