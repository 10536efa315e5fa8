import type { StreamLayout } from "../audio/mapping.ts";
import type { Pool } from "../base/pool.ts";

/** The rates that libopus decodes to by itself. */
export const CODEC_RATES: readonly number[] = [8000, 12000, 16000, 24000, 48000];

export interface DecoderConfig extends StreamLayout {
  sampleRate: number;
}

/** Whether there is one stream, whose samples are the output as they are. */
export function isPlainLayout({ streams, coupledStreams, mapping }: StreamLayout): boolean {
  return streams === 1 && mapping.length === 1 + coupledStreams &&
    mapping.every((index, channel) => index === channel);
}

export interface CodecDecoder {
  /** All of the decoder's state, where it can be had. Equal states give equal output. */
  readonly state: Uint8Array | undefined;
  /**
   * Decodes a packet into all of `into`, which has the packet's duration. Returns false if the
   * codec refused the packet, which is then concealed. With `fec`, it gives the audio that was lost
   * just before the packet: from the packet's copy of that if it has one, and else concealed.
   */
  decode(packet: Uint8Array, into: Float32Array, fec?: boolean): boolean;
}

export interface EncoderConfig {
  channels: number;
  family: number;
  application: "audio" | "voip" | "lowdelay";
  /** In bits per second; undefined leaves it open, for an encoder that is only asked its layout. */
  bitrate: number | undefined;
  mode: "vbr" | "cvbr" | "cbr";
  complexity: number;
  /** How many bits of the input are signal. */
  depthBits: number;
  /** At 48 kHz, whatever `sampleRate` is. */
  packetFrames: number;
  /** The rate of the samples, one of `CODEC_RATES`. 48 kHz by default. */
  sampleRate?: number;
  /** libopus has its own default for each of these. */
  content?: "speech" | "music";
  bandwidth?: "narrow" | "medium" | "wide" | "superwide" | "full";
  dtx?: boolean;
  fec?: boolean;
  packetLoss?: number;
}

/** Encodes audio in the family's own channel order. */
export interface CodecEncoder {
  readonly layout: StreamLayout;
  /** At 48 kHz. */
  readonly lookaheadFrames: number;
  /** All of its state. Copied into an encoder of the same settings, it makes that one go on from here. */
  readonly states: readonly Uint8Array[];
  /** Takes other settings. The channels, the family, the rate and the application have to stay. */
  set(config: EncoderConfig): void;
  /** One packet, valid until the next call. An `independent` one is not predicted from others. */
  encode(samples: Float32Array, independent: boolean): Uint8Array;
}

/** An Opus implementation. */
export interface Codec {
  /** Such as "libopus 1.3.1". */
  readonly version: string;
  /** Whether it is the system's library, and not the embedded one. */
  readonly native: boolean;
  decoder(config: DecoderConfig): CodecDecoder | Promise<CodecDecoder>;
  encoder(config: EncoderConfig): CodecEncoder;
}

/** What core needs of its host to decode and encode. */
export interface Engine {
  /** The system's libopus, or else the embedded one. Each call gives the same. */
  codec(native?: boolean): Promise<Codec>;
  /** How many threads to use when the caller does not say. */
  defaultThreads(): number;
  /** Its jobs use the codec that `codec` gave. */
  readonly pool: Pool;
}
