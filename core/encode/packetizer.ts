// Encoding in shares. A fresh encoder takes over at fixed positions, warmed on the audio before
// them, so the packets are the same whether one thread makes the shares or several.
import type { Samples } from "../audio/sample_formats.ts";
import type { Codec, CodecEncoder, EncoderConfig } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { Converter, type InputConversion } from "./converter.ts";

/** The audio in a share, and what its encoder hears first. Warming costs 4%. */
const SHARE_SECONDS = 75;
const WARM_SECONDS = 3;
/** Below this, per channel, SILK may be chosen, and its seams can be measured. */
const MIN_SEAM_BITRATE = 32_000;
/** Each thread holds a share's samples, so many channels get shorter shares or none. */
const MAX_SHARE_BYTES = 48 << 20;
const MIN_SHARE_SECONDS = 20;

export type PacketCallback = (packet: Uint8Array) => void;

/** What a packetizer is to make. Whoever writes to it may still change the last two fields. */
export interface PacketOrder {
  config: EncoderConfig;
  conversion: InputConversion;
  /** The numbers of the packets that are not to be predicted from others. */
  independent: Set<number>;
  /** How many packets to make at most. */
  count: number;
}

/** Turns samples into packets in order. */
export interface Packetizer {
  /** `samples` is borrowed. Packets may come later, from this call or another. */
  write(samples: Samples): void | Promise<void>;
  /** Gives out all packets that are still to come. */
  finish(): void | Promise<void>;
}

/** In packets. */
interface Seams {
  share: number;
  warm: number;
}

export function seamsOf(
  config: Pick<
    EncoderConfig,
    "channels" | "bitrate" | "application" | "packetFrames" | "content" | "fec"
  >,
): Seams {
  const { channels, bitrate = 0, application, packetFrames, content, fec } = config;
  const seconds = Math.min(SHARE_SECONDS, MAX_SHARE_BYTES / (4 * channels * OPUS_RATE));
  const favoursSilk = application === "voip" || content === "speech" || fec;
  const unbroken = favoursSilk || bitrate / channels < MIN_SEAM_BITRATE ||
    seconds < MIN_SHARE_SECONDS;
  const packets = (duration: number) => Math.round(duration * OPUS_RATE / packetFrames);
  return { share: unbroken ? Infinity : packets(seconds), warm: packets(WARM_SECONDS) };
}

/** Encodes as the audio comes. Before a seam, the next encoder listens in. */
export class SerialPacketizer implements Packetizer {
  readonly #codec: Codec;
  readonly #order: PacketOrder;
  readonly #take: PacketCallback;
  readonly #seams: Seams;
  readonly #converter: Converter;
  /** The samples of the next packet, as far as they have come, and that packet's number. */
  readonly #samples: Float32Array;
  #filled = 0;
  #number: number;
  #encoder: CodecEncoder | undefined;
  #next: CodecEncoder | undefined;

  /** A worker starts at the packet `first`, with input from the frame `inputPosition` on. */
  constructor(
    codec: Codec,
    order: PacketOrder,
    take: PacketCallback,
    first = 0,
    inputPosition = 0,
  ) {
    const { config, conversion } = order;
    this.#codec = codec;
    this.#order = order;
    this.#take = take;
    this.#seams = seamsOf(config);
    this.#number = first;
    this.#converter = new Converter(conversion, inputPosition, first * config.packetFrames);
    this.#samples = new Float32Array(config.packetFrames * config.channels);
    if (first === 0) this.#encoder = codec.encoder(config);
  }

  write(samples: Samples): void {
    const floats = this.#converter.push(samples);
    const room = this.#samples;
    for (let at = 0; at < floats.length && this.#number < this.#order.count;) {
      const part = floats.subarray(at, at + room.length - this.#filled);
      room.set(part, this.#filled);
      at += part.length;
      this.#filled = (this.#filled + part.length) % room.length;
      if (this.#filled === 0) this.#encode(this.#number++);
    }
  }

  finish(): void {}

  #encode(number: number): void {
    const { config, count } = this.#order;
    const independent = this.#order.independent.has(number);
    if (this.#encoder) this.#take(this.#encoder.encode(this.#samples, independent));
    const left = this.#seams.share - number % this.#seams.share;
    if (left > this.#seams.warm || number + left >= count) return;
    (this.#next ??= this.#codec.encoder(config)).encode(this.#samples, independent);
    if (left === 1) [this.#encoder, this.#next] = [this.#next, undefined];
  }
}
