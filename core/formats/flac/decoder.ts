/** Decodes one stream's frames, which must come in order and without a gap. */
export interface FlacDecoder {
  /**
   * Decodes a frame into all of `into`, as interleaved integers of the stream's depth. Returns
   * false if the frame is damaged, and is of no more use then.
   */
  decode(frame: Uint8Array, into: Int32Array): boolean;
}

/** Makes a decoder from the magic and a STREAMINFO block. The host provides it. */
export type OpenFlacDecoder = (header: Uint8Array) => Promise<FlacDecoder>;
