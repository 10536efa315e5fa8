// A file's Opus packets for a player of bare ones, which knows no pre-skip, end trim, gain or links.
import { samplesOf } from "../audio/convert.ts";
import type { Mapping } from "../audio/mapping.ts";
import { SAMPLE_FORMATS, type Samples } from "../audio/sample_formats.ts";
import { OggError } from "../base/error.ts";
import { checkSeconds, type Limits } from "../base/limits.ts";
import { LiveDecoder } from "../decode/live_decoder.ts";
import type { Packet } from "../demux/timed_packet.ts";
import { rawSpec } from "../formats/memory/arrays.ts";
import { type Engine, isPlainLayout } from "../opus/codec.ts";
import { splitFrames } from "../opus/framing.ts";
import { configFrames, OPUS_RATE } from "../opus/toc.ts";
import { LiveEncoder } from "./live_encoder.ts";

type Bare = Uint8Array<ArrayBuffer>;

export const PLAY_FRAMES = OPUS_RATE / 50;
/** 10 ms. So much before a link or after it is an encoder's delay or its padding, and may be played. */
const MARGIN_FRAMES = 480;
/** Past the margin, an end trim that stays under −40 dBFS hides nothing. */
const QUIET = 0.01;
/** 200 ms, on which a decoder and an encoder settle before they take over from the copying. */
const WARM_PACKETS = 10;

/** Whether a link sounds right when its packets are played as they are. */
function fits(mapping: Mapping): boolean {
  const coding = mapping.coding();
  return coding.kind === "opus" && isPlainLayout(coding.streams) && !coding.demix &&
    mapping.gainQ8 === 0 && mapping.preSkip <= MARGIN_FRAMES;
}

/** Copies each link up to its first packet that does not fit, and encodes the rest of it again. */
export class Relay {
  readonly #engine: Engine;
  readonly #limits: Required<Limits>;
  #mapping!: Mapping;
  /** The last packets that were copied of this link. */
  #recent: Bare[] = [];
  /** Undefined while the link is being copied. */
  #decoder: LiveDecoder | undefined;
  /** It goes on from one link into the next, so that a gapless chain stays so. */
  #encoder: LiveEncoder | undefined;
  /** How many of the encoder's packets stand for audio that has been copied. */
  #repeats = 0;
  #encodedFrames = 0;
  readonly #out: Bare[] = [];

  constructor(engine: Engine, limits: Required<Limits>) {
    this.#engine = engine;
    this.#limits = limits;
  }

  /** Takes the packets that are ready. */
  take(): Bare[] {
    return this.#out.splice(0);
  }

  async beginLink(mapping: Mapping): Promise<void> {
    if (mapping.codec !== "opus") {
      const message = "a link of OggPCM follows Opus. Give a bitrate, so that all is encoded again";
      throw new OggError("unsupported-codec", message);
    }
    this.#mapping = mapping;
    this.#recent = [];
    this.#decoder = undefined;
    if (fits(mapping) || this.#encoder?.head.channels !== this.#channels) this.end();
    if (!fits(mapping)) await this.#takeOver();
  }

  /** Adds a packet, of which nothing from the position `end` on is to be heard. */
  async add({ data, position, frames }: Packet, end: number): Promise<void> {
    if (this.#decoder || configFrames(data[0] >> 3) !== PLAY_FRAMES) {
      return await this.#encode(data, frames, position, end);
    }
    for (const part of frames === PLAY_FRAMES ? [data.slice()] : splitFrames(data)) {
      if (position >= end) return;
      if (this.#decoder || await this.#hidesSound(part, end - position)) {
        await this.#encode(part, PLAY_FRAMES, position, end);
      } else {
        // The caller may change or transfer what it is given.
        this.#out.push(part.slice());
        if (this.#recent.push(part) > WARM_PACKETS) this.#recent.shift();
      }
      position += PLAY_FRAMES;
    }
  }

  end(): void {
    const packets: Bare[] = [];
    this.#encoder?.flush(packets);
    this.#emit(packets);
    this.#encoder = undefined;
  }

  get #channels(): number {
    return Math.min(2, this.#mapping.channels);
  }

  /** A decoder that has heard the recent packets, and what it made of them. */
  async #warmDecoder(): Promise<{ decoder: LiveDecoder; heard: Uint8Array[] }> {
    const output = {
      sampleRate: OPUS_RATE,
      channels: this.#channels,
      format: SAMPLE_FORMATS.f32le,
    };
    const decoder = await LiveDecoder.create(await this.#engine.codec(), this.#mapping, output);
    return { decoder, heard: this.#recent.map((packet) => decoder.decode(packet, PLAY_FRAMES)) };
  }

  /** Whether a packet goes on with audio that was cut off, after the frames that are `wanted`. */
  async #hidesSound(packet: Bare, wanted: number): Promise<boolean> {
    if (wanted + MARGIN_FRAMES >= PLAY_FRAMES) return false;
    const { buffer } = (await this.#warmDecoder()).decoder.decode(packet, PLAY_FRAMES);
    return new Float32Array(buffer).subarray((wanted + MARGIN_FRAMES) * this.#channels)
      .some((sample) => Math.abs(sample) > QUIET);
  }

  async #takeOver(): Promise<LiveDecoder> {
    const { decoder, heard } = await this.#warmDecoder();
    const spec = rawSpec({ format: "f32le", sampleRate: OPUS_RATE, channels: this.#channels });
    const encoder = this.#encoder ??= new LiveEncoder(await this.#engine.codec(), spec, {});
    if (heard.length === 0) return this.#decoder = decoder;
    // The encoder's delay is taken out, so that its packets lie where the copies would have.
    heard[0] = heard[0].subarray(encoder.head.preSkip * spec.channels * spec.format.bytes);
    encoder.independent = this.#repeats = heard.length;
    for (const bytes of heard) this.#write({ format: spec.format, bytes });
    return this.#decoder = decoder;
  }

  async #encode(packet: Uint8Array, frames: number, position: number, end: number): Promise<void> {
    const decoder = this.#decoder ?? await this.#takeOver();
    const floats = new Float32Array(decoder.decode(packet, frames).buffer);
    const [from, to] = [0, end].map((at) => Math.max(0, at - position) * this.#channels);
    const wanted = floats.subarray(from, to);
    checkSeconds((this.#encodedFrames += wanted.length / this.#channels) / OPUS_RATE, this.#limits);
    this.#write(samplesOf(wanted));
  }

  #write(samples: Samples): void {
    const packets: Bare[] = [];
    this.#encoder!.write(samples, packets);
    this.#emit(packets);
  }

  #emit(packets: Bare[]): void {
    const repeats = Math.min(this.#repeats, packets.length);
    this.#repeats -= repeats;
    this.#out.push(...packets.slice(repeats));
  }
}
