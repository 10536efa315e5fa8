// The form in which each messenger wants a voice note's waveform. docs/voice-notes.md has the sources.
import { toBase64 } from "../base/bytes.ts";

/** The waveform of a voice note, by app. */
export interface VoiceWaveforms {
  /** 64 bytes, each from 0 to 100. */
  whatsapp: Uint8Array<ArrayBuffer>;
  /** 100 values of 5 bits, packed into 63 bytes from the lowest bit up. */
  telegram: Uint8Array<ArrayBuffer>;
  /** The base64 of a byte for each 100 ms, and of 256 bytes at most. */
  discord: string;
  /** 100 integers, each from 0 to 1,024. */
  matrix: number[];
}

/** A messenger that takes voice notes. */
export type VoiceApp = keyof VoiceWaveforms;

export interface VoiceForm<Packed> {
  mimeType: string;
  /** The rate that a note is encoded from, where the app's own notes all have one. */
  sampleRate?: number;
  points(seconds: number): number;
  /** The value of the loudest point. */
  top: number;
  pack(values: number[]): Packed;
}

function packFiveBits(values: number[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(Math.ceil(values.length * 5 / 8));
  for (let bit = 0; bit < values.length * 5; bit++) {
    bytes[bit >> 3] |= (values[Math.floor(bit / 5)] >> bit % 5 & 1) << bit % 8;
  }
  return bytes;
}

export const VOICE_APPS: { readonly [App in VoiceApp]: VoiceForm<VoiceWaveforms[App]> } = {
  whatsapp: {
    mimeType: "audio/ogg; codecs=opus",
    sampleRate: 16000,
    points: () => 64,
    top: 100,
    pack: (values) => Uint8Array.from(values),
  },
  telegram: { mimeType: "audio/ogg", points: () => 100, top: 31, pack: packFiveBits },
  discord: {
    mimeType: "audio/ogg",
    points: (seconds) => Math.max(1, Math.min(256, Math.floor(seconds * 10))),
    top: 255,
    pack: (values) => toBase64(Uint8Array.from(values)),
  },
  matrix: { mimeType: "audio/ogg", points: () => 100, top: 1024, pack: (values) => values },
};

/** -80 dB. A note that is quieter than this is not drawn at full height, as it holds only noise. */
const QUIETEST_TOP = 1e-4;

/** Scales levels so that the loudest has the app's top value, and packs them. */
export function packLevels<Packed>(form: VoiceForm<Packed>, levels: Float32Array): Packed {
  const loudest = Math.max(QUIETEST_TOP, ...levels);
  return form.pack(Array.from(levels, (level) => Math.round(level / loudest * form.top)));
}
