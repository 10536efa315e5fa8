import { Scratch, toFloats } from "../audio/convert.ts";
import type { Samples } from "../audio/formats.ts";
import { defaultLayout, SPEAKER, VORBIS_ORDER, wavOrder } from "../audio/layout.ts";
import { extrapolate, LPC_WINDOW_FRAMES } from "../audio/lpc.ts";
import { Resampler } from "../audio/resampler.ts";
import { checkNumber } from "../base/arguments.ts";
import { ByteBuffer, bytesOf } from "../base/bytes.ts";
import type { Pool } from "../base/pool.ts";
import { rescaleUp } from "../base/time.ts";
import type { Serials } from "../mux/link_writer.ts";
import type { Codec, EncoderConfig } from "../opus/codec.ts";
import { FAMILIES, type OpusHead } from "../opus/head.ts";
import { isSaneRate } from "../opus/mapping.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import type { Comments } from "../tags/comments.ts";
import type { EncodingSettings, InputSpec, LinkEncoder } from "./encode_options.ts";
import { GaplessChain } from "./gapless.ts";
import { type Packetizer, seamsOf, SerialPacketizer, ThreadedPacketizer } from "./packetizer.ts";

/** Louder than this is no audio, and would overflow inside libopus. */
const MAX_SAMPLE = 256;

export interface EncoderSetup {
  out: ByteBuffer;
  serials: Serials;
  codec: Codec;
  pool: Pool;
  threads: number;
}

/** Whether the speakers are family 1's, taking a side pair for a back pair (RFC 7845 §5.1.1.2). */
function isSurround({ layout, channels }: InputSpec): boolean {
  const usual = defaultLayout(channels);
  if (layout.kind !== "speakers" || usual.kind !== "speakers") return false;
  const { BL, SL } = SPEAKER;
  const sidesAsBack = layout.speakers.map((s) => channels <= 6 && s >= SL ? s - SL + BL : s);
  return String(sidesAsBack) === String(usual.speakers);
}

/** For each channel of the encoder, where it lies in the input. */
function orderOf({ layout, channels }: InputSpec, family: number): number[] {
  const order = Array.from({ length: channels }, (_, channel) => channel);
  if (family === 1) wavOrder(VORBIS_ORDER[channels]).forEach((to, from) => order[to] = from);
  // OggPCM's B-format is W, X, Y, Z, and ACN order is W, Y, Z, X.
  return family === 2 && layout.kind === "ambisonic" && layout.y === 2 ? [0, 2, 3, 1] : order;
}

function familyOf(spec: InputSpec, wanted: number | undefined): number {
  const { channels, layout } = spec;
  if (wanted !== undefined && !FAMILIES[wanted](channels)) {
    throw new RangeError(`mapping family ${wanted} does not allow ${channels} channels`);
  }
  if (wanted !== undefined) return wanted;
  if (layout.kind === "ambisonic") return 2;
  return channels <= 2 ? 0 : isSurround(spec) ? 1 : 255;
}

/** opusenc's default: 64 kb/s a stream and 32 a pair, and less for a narrow input. */
function defaultBitrate(streams: number, coupledStreams: number, sampleRate: number): number {
  const kilohertz = sampleRate < 44100 ? Math.max(8, Math.floor(sampleRate / 1000) + 1) : 48;
  return Math.round((64000 * streams + 32000 * coupledStreams) * (kilohertz + 16) / 64);
}

/** Audio at any rate to Ogg Opus links with an exact length (RFC 7845 §7). */
export class OpusLinkEncoder implements LinkEncoder {
  readonly #spec: InputSpec;
  readonly #order: number[];
  readonly #chain: GaplessChain;
  readonly #packetizer: Packetizer;
  readonly #resampler: Resampler | undefined;
  readonly #floats = new Scratch();
  readonly #clean = new Scratch();
  /** The last input, to extrapolate from. */
  readonly #tail = new ByteBuffer();
  /** The packet being filled, and how many have gone before it. */
  readonly #frame: Float32Array;
  #filled = 0;
  #packets = 0;
  #linkInputFrames = 0;

  constructor(setup: EncoderSetup, spec: InputSpec, comments: Comments, options: EncodingSettings) {
    const { channels, sampleRate, format } = spec;
    const { codec, threads } = setup;
    const family = familyOf(spec, options.family);
    const config: EncoderConfig = {
      channels,
      family,
      application: options.application ?? "audio",
      bitrate: undefined,
      mode: options.mode ?? "vbr",
      complexity: options.complexity ?? 10,
      depthBits: format.wav === "u8" ? 8 : format.wav === "s16" ? 16 : 24,
      packetFrames: (options.frameSize ?? 20) * OPUS_RATE / 1000,
    };
    const { layout: { streams, coupledStreams, mapping }, lookaheadFrames } = codec.encoder(config);
    config.bitrate = options.bitrate === undefined
      ? defaultBitrate(streams, coupledStreams, sampleRate)
      : Math.round(checkNumber("bitrate, in kb/s,", options.bitrate, 0.5, 512 * channels) * 1000);
    const head: OpusHead = {
      version: 1,
      channels,
      preSkip: lookaheadFrames,
      inputSampleRate: isSaneRate(sampleRate) ? sampleRate : 0,
      gainQ8: 0,
      family,
      streams,
      coupledStreams,
      table: family === 0 ? new Uint8Array(0) : mapping,
    };

    this.#spec = spec;
    this.#order = orderOf(spec, family);
    this.#frame = new Float32Array(config.packetFrames * channels);
    if (sampleRate !== OPUS_RATE) this.#resampler = new Resampler(sampleRate, OPUS_RATE, channels);
    this.#chain = new GaplessChain(setup, head, config.packetFrames, comments, options);
    const take = (packet: Uint8Array) => this.#chain.add(packet);
    this.#packetizer = threads > 1 && seamsOf(config).share < Infinity
      ? new ThreadedPacketizer(codec, config, take, setup.pool, threads)
      : new SerialPacketizer(codec, config, take);
  }

  async write(samples: Samples): Promise<void> {
    const { channels } = this.#spec;
    const read = toFloats(samples, false, this.#floats) as Float32Array;
    const isReady = samples.format.kind !== "float" && this.#order.every((from, to) => from === to);
    const floats = isReady ? read : this.#prepare(read);
    this.#linkInputFrames += floats.length / channels;
    this.#tail.append(bytesOf(floats.subarray(-LPC_WINDOW_FRAMES * channels)));
    this.#tail.drop(Math.max(0, this.#tail.length - LPC_WINDOW_FRAMES * channels * 4));
    await this.#encode(this.#resampler?.push(floats) ?? floats, Infinity);
  }

  nextLink(comments: Comments): void {
    this.#chain.endLink(this.#takeLinkFrames(), comments, this.#packets);
  }

  async end(): Promise<void> {
    const { channels, sampleRate } = this.#spec;
    const packets = this.#chain.endLink(this.#takeLinkFrames(), undefined, this.#packets);
    const tail = new Float32Array(this.#tail.bytes.buffer, 0, this.#tail.length / 4);
    const reach = this.#resampler?.reachFrames ?? 0;
    const paddingFrames = 2 * reach + Math.ceil(Math.min(sampleRate, 2e5) / 100);
    const padding = extrapolate(tail, channels, paddingFrames);
    await this.#encode(this.#resampler?.push(padding) ?? padding, packets);
    if (this.#resampler) await this.#encode(this.#resampler.flush(Infinity), packets);
    const silence = new Float32Array(this.#frame.length);
    while (this.#packets < packets) await this.#encode(silence, packets);
    await this.#packetizer.finish();
  }

  /** Rounded up, so that decoding at the input's rate gives every frame back. */
  #takeLinkFrames(): number {
    const frames = rescaleUp(this.#linkInputFrames, this.#spec.sampleRate, OPUS_RATE);
    this.#linkInputFrames = 0;
    return frames;
  }

  /** Puts channels in the encoder's order. NaN becomes silence, and infinity full scale. */
  #prepare(floats: Float32Array): Float32Array {
    const clean = this.#clean.floats(floats.length, false) as Float32Array;
    const { channels } = this.#spec;
    for (let to = 0; to < channels; to++) {
      for (let i = to, from = this.#order[to]; i < floats.length; i += channels, from += channels) {
        const sample = floats[from];
        clean[i] = Math.abs(sample) <= MAX_SAMPLE ? sample : Math.sign(sample) || 0;
      }
    }
    return clean;
  }

  async #encode(floats: Float32Array, maxPackets: number): Promise<void> {
    const frame = this.#frame;
    for (let at = 0; at < floats.length && this.#packets < maxPackets;) {
      const part = floats.subarray(at, at + frame.length - this.#filled);
      frame.set(part, this.#filled);
      at += part.length;
      this.#filled = (this.#filled + part.length) % frame.length;
      if (this.#filled > 0) break;
      const pending = this.#packetizer.add(frame, this.#chain.isKey(this.#packets++));
      if (pending) await pending;
    }
  }
}
