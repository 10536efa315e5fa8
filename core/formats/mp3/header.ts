// The four bytes that begin a frame of MPEG audio (ISO 11172-3 §2.4.1.3, and 13818-3).

export const HEADER_BYTES = 4;

export interface FrameHeader {
  layer: number;
  sampleRate: number;
  channels: number;
  /** The samples that it holds, of each channel. */
  samples: number;
  /** The size of the whole frame. */
  length: number;
}

/** In the order of their numbers in a header, for MPEG 1, 2 and 2.5. */
export const SAMPLE_RATES = [44100, 48000, 32000, 22050, 24000, 16000, 11025, 12000, 8000];

/** In kb/s, from number 1 on: Layers I, II and III of MPEG 1, then I, and II and III, of the rest. */
const BITRATES = [
  [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
  [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];

export function isMpeg1(sampleRate: number): boolean {
  return sampleRate >= 32000;
}

export function bitratesOf(layer: number, sampleRate: number): readonly number[] {
  return BITRATES[isMpeg1(sampleRate) ? layer - 1 : Math.min(layer, 2) + 2];
}

/** The header at `at`, if there is one. A frame of the "free format" states no size, and is none. */
export function headerAt(bytes: Uint8Array, at: number): FrameHeader | undefined {
  if (bytes[at] !== 0xff || bytes[at + 1] < 0xe0 || at + HEADER_BYTES > bytes.length) return;
  const [version, layer] = [bytes[at + 1] >> 3 & 3, 4 - (bytes[at + 1] >> 1 & 3)];
  const [bitrateNumber, rateNumber] = [bytes[at + 2] >> 4, bytes[at + 2] >> 2 & 3];
  if (version === 1 || layer === 4 || bitrateNumber % 15 === 0 || rateNumber === 3) return;
  // MPEG 2.5 has Layer III alone.
  if (version === 0 && layer !== 3) return;
  const sampleRate = SAMPLE_RATES[3 * Math.min(3 - version, 2) + rateNumber];
  const samples = layer === 1 ? 384 : layer === 2 || version === 3 ? 1152 : 576;
  const slotBytes = layer === 1 ? 4 : 1;
  const bitrate = bitratesOf(layer, sampleRate)[bitrateNumber - 1];
  const slots = Math.floor(samples * bitrate * 125 / slotBytes / sampleRate);
  const length = (slots + (bytes[at + 2] >> 1 & 1)) * slotBytes;
  return { layer, sampleRate, channels: bytes[at + 3] >> 6 === 3 ? 1 : 2, samples, length };
}

export function isSameKind(a: FrameHeader, b: FrameHeader | undefined): boolean {
  return a.layer === b?.layer && a.sampleRate === b.sampleRate && a.channels === b.channels;
}
