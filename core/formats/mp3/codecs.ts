// What MP3 needs of its two codecs. ffi/mp3/ provides them.

export interface Mp3Decoder {
  /**
   * The samples of one whole frame: all of the left channel, then all of the right, which for mono
   * is the same again. They are valid until any decoder's next call. Undefined if it gave none.
   */
  decode(frame: Uint8Array): Float32Array | undefined;
  /** Forgets the frames so far. */
  reset(): void;
  /** Gives its memory back at once. One that is dropped instead is collected in time. */
  close(): void;
}

export interface Mp3Settings {
  sampleRate: number;
  channels: number;
  /** A constant bitrate in kb/s, or LAME's quality for a variable one, from 0, the best, to 9. */
  coding: { bitrate: number } | { vbrQuality: number };
}

/** The bytes that it returns need not end with a frame, and are valid until the next call. */
export interface Mp3Encoder {
  encode(planes: readonly Float32Array[]): Uint8Array;
  /** Returns the rest, in an array of its own, and ends the encoder's use. */
  finish(): Uint8Array;
}

export type OpenMp3Decoder = () => Promise<Mp3Decoder>;
export type OpenMp3Encoder = (settings: Mp3Settings) => Promise<Mp3Encoder>;
