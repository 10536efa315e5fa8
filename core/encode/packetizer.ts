// Encoding in shares. At each seam a fresh encoder takes over, warmed on the audio before it.
import type { Samples } from "../audio/sample_formats.ts";
import { countWhile } from "../base/search.ts";
import type { Codec, CodecEncoder, EncoderConfig } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { Converter, type InputConversion } from "./converter.ts";
import { seamRulesOf, type Seams } from "./seams.ts";

export type PacketCallback = (packet: Uint8Array) => void;

/** What a packetizer is to make. Whoever writes to it may still change the last three fields. */
export interface PacketOrder {
  config: EncoderConfig;
  conversion: InputConversion;
  seams: Seams;
  /** The numbers of the packets that are not to be predicted from others. */
  independent: Set<number>;
  /** How many packets to make at most. */
  count: number;
}

/** Turns samples into packets in order. */
export interface Packetizer {
  /** `samples` is borrowed. Packets may come later, from this call or another. */
  write(samples: Samples): void | Promise<void>;
  /** Gives out all packets that the samples so far make. More samples may follow. */
  finish(): void | Promise<void>;
}

/** Where a worker's part begins: at a seam, or else where an encoder with `states` has stopped. */
export interface PartStart {
  /** The first packet to make. */
  first: number;
  /** The frame of the input that is written first. */
  inputPosition: number;
  states?: readonly Uint8Array[];
}

/** The first seam after the packet `number`, as far as one is known. */
export function seamAfter({ packets }: Seams, number: number): number {
  return packets[countWhile(packets, (seam) => seam <= number)] ?? Infinity;
}

/** Encodes as the audio comes. Once a seam is known, the next encoder listens in. */
export class SerialPacketizer implements Packetizer {
  readonly #codec: Codec;
  readonly #order: PacketOrder;
  readonly #take: PacketCallback;
  readonly #warm: number;
  readonly #converter: Converter;
  /** At the rate that the encoder runs at. */
  readonly #packetFrames: number;
  /** The samples of the last packets, each at its number modulo the length. */
  readonly #ring: (Float32Array | undefined)[];
  /** The packet whose samples are coming, and how many of them have come. */
  #coming: number;
  #filled = 0;
  /** The next packet to make. */
  #number: number;
  #encoder: CodecEncoder | undefined;
  /** The encoder for the coming seam, and the next packet that it has to hear. */
  #next: { encoder: CodecEncoder; number: number } | undefined;

  constructor(
    codec: Codec,
    order: PacketOrder,
    take: PacketCallback,
    { first, inputPosition, states }: PartStart = { first: 0, inputPosition: 0 },
  ) {
    const { config, conversion } = order;
    const { place, warm, waiting } = seamRulesOf(config);
    this.#codec = codec;
    this.#order = order;
    this.#take = take;
    this.#warm = warm;
    // A pause is known only once it has come, so the audio before it has to be at hand.
    this.#ring = Array(1 + (place === "pause" ? warm + waiting : 0));
    this.#number = this.#coming = states ? first : Math.max(0, first - warm);
    this.#packetFrames = config.packetFrames * (conversion.codecRate ?? OPUS_RATE) / OPUS_RATE;
    this.#converter = new Converter(conversion, inputPosition, this.#number * this.#packetFrames);
    if (first === 0 || states) this.#encoder = codec.encoder(config);
    states?.forEach((state, i) => this.#encoder!.states[i].set(state));
  }

  /** The state of the encoder, from which another thread can go on. */
  get states(): readonly Uint8Array[] | undefined {
    return this.#encoder?.states;
  }

  write(samples: Samples): void {
    const floats = this.#converter.push(samples);
    for (let at = 0; at < floats.length && this.#coming < this.#order.count;) {
      const room = this.#samplesOf(this.#coming);
      const part = floats.subarray(at, at + room.length - this.#filled);
      room.set(part, this.#filled);
      at += part.length;
      this.#filled = (this.#filled + part.length) % room.length;
      if (this.#filled === 0) this.#coming++;
      this.#encodeWhatIsSure();
    }
  }

  finish(): void {
    this.#encodeWhatIsSure();
  }

  #samplesOf(number: number): Float32Array {
    const length = this.#packetFrames * this.#order.config.channels;
    return this.#ring[number % this.#ring.length] ??= new Float32Array(length);
  }

  #encodeWhatIsSure(): void {
    const { seams, count } = this.#order;
    for (; this.#number < Math.min(this.#coming, seams.sure, count); this.#number++) {
      const number = this.#number;
      const seam = seamAfter(seams, number - 1);
      if (seam < count && number >= seam - this.#warm) this.#prepareFor(seam, number);
      if (this.#encoder) this.#take(this.#encode(this.#encoder, number));
    }
  }

  /** Lets the next encoder hear the packets up to `number`, and take over if that is the seam. */
  #prepareFor(seam: number, number: number): void {
    const next = this.#next ??= {
      encoder: this.#codec.encoder(this.#order.config),
      number: seam - this.#warm,
    };
    while (next.number <= Math.min(number, seam - 1)) this.#encode(next.encoder, next.number++);
    if (number === seam) [this.#encoder, this.#next] = [next.encoder, undefined];
  }

  #encode(encoder: CodecEncoder, number: number): Uint8Array {
    return encoder.encode(this.#samplesOf(number), this.#order.independent.has(number));
  }
}
