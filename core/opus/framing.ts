// Between an Opus packet's two framings (RFC 6716 §3.2 and Appendix B). The self-delimited one
// states one more length, just before the frames' data. All functions need a valid packet.

/** 48 frames of 1,275 bytes, each with its length, after the TOC and the count. */
export const MAX_UNPADDED_BYTES = 2 + 48 * (2 + 1275);

const PADDED_FLAG = 64;
const VARIABLE_FLAG = 128;
/** Lengths from here on take a second byte (RFC 6716 §3.2.1). */
const LONG_LENGTH = 252;

/** What `readHeader` found last. One object serves all packets, so that none makes garbage. */
const header = {
  /** Where the lengths of all frames but the last begin and end, if they are stated. */
  lengthsStart: 0,
  lengthsEnd: 0,
  statedBytes: 0,
  paddingBytes: 0,
  /** How many frames have the length that an ordinary packet leaves unsaid. */
  unstatedFrames: 0,
};

const sizeOfLength = (firstByte: number) => firstByte < LONG_LENGTH ? 1 : 2;

function lengthAt(bytes: Uint8Array, at: number): number {
  return bytes[at] < LONG_LENGTH ? bytes[at] : bytes[at] + 4 * bytes[at + 1];
}

function readHeader(bytes: Uint8Array, at: number): typeof header {
  const code = bytes[at++] & 3;
  let count = code === 0 ? 1 : 2;
  let variable = code === 2;
  header.paddingBytes = header.statedBytes = 0;
  if (code === 3) {
    count = bytes[at] & 63;
    variable = (bytes[at] & VARIABLE_FLAG) !== 0;
    for (let more = (bytes[at++] & PADDED_FLAG) !== 0; more; at++) {
      more = bytes[at] === 255;
      header.paddingBytes += more ? 254 : bytes[at];
    }
  }
  header.lengthsStart = at;
  header.unstatedFrames = variable ? 1 : count;
  for (let left = count - header.unstatedFrames; left > 0; left--) {
    header.statedBytes += lengthAt(bytes, at);
    at += sizeOfLength(bytes[at]);
  }
  header.lengthsEnd = at;
  return header;
}

/** For the few bytes of a packet, this is quicker than making a view to `set` from. */
function copy(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): number {
  while (start < end) to[at++] = from[start++];
  return at;
}

/** Each frame of an ordinary packet as a packet of its own. */
export function splitFrames(packet: Uint8Array): Uint8Array<ArrayBuffer>[] {
  const { lengthsStart, lengthsEnd, statedBytes, paddingBytes, unstatedFrames } = readHeader(
    packet,
    0,
  );
  const lengths: number[] = [];
  for (let at = lengthsStart; at < lengthsEnd; at += sizeOfLength(packet[at])) {
    lengths.push(lengthAt(packet, at));
  }
  const unstated = (packet.length - lengthsEnd - statedBytes - paddingBytes) / unstatedFrames;
  let at = lengthsEnd;
  return lengths.concat(Array(unstatedFrames).fill(unstated)).map((length) => {
    const single = new Uint8Array(1 + length);
    single[0] = packet[0] & ~3;
    copy(packet, at, at += length, single, 1);
    return single;
  });
}

/** Writes the ordinary packet `bytes[0..end)` to `out` at `at`, self-delimited. Returns its end. */
export function writeDelimited(
  bytes: Uint8Array,
  end: number,
  out: Uint8Array,
  at: number,
): number {
  const { lengthsEnd, statedBytes, paddingBytes, unstatedFrames } = readHeader(bytes, 0);
  const length = (end - lengthsEnd - statedBytes - paddingBytes) / unstatedFrames;
  at = copy(bytes, 0, lengthsEnd, out, at);
  if (length < LONG_LENGTH) out[at++] = length;
  else {
    out[at++] = LONG_LENGTH + (length & 3);
    out[at++] = (length - LONG_LENGTH) >> 2;
  }
  return copy(bytes, lengthsEnd, end, out, at);
}

/**
 * Writes the packet `bytes[start..end)` to `out` as an ordinary one, and returns its length.
 * Padding is left out, so `MAX_UNPADDED_BYTES` are always enough.
 */
export function writeOrdinary(
  bytes: Uint8Array,
  start: number,
  end: number,
  delimited: boolean,
  out: Uint8Array,
): number {
  const { lengthsStart, lengthsEnd, paddingBytes } = readHeader(bytes, start);
  let at = 0;
  out[at++] = bytes[start];
  if ((bytes[start] & 3) === 3) out[at++] = bytes[start + 1] & ~PADDED_FLAG;
  at = copy(bytes, lengthsStart, lengthsEnd, out, at);
  const dataStart = lengthsEnd + (delimited ? sizeOfLength(bytes[lengthsEnd]) : 0);
  return copy(bytes, dataStart, end - paddingBytes, out, at);
}
