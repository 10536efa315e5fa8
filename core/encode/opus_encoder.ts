import type { SampleSpec } from "../audio/audio_source.ts";
import { samplesOf, Scratch, toFloats } from "../audio/convert.ts";
import { defaultLayout, SPEAKER, VORBIS_ORDER, wavOrder } from "../audio/layout.ts";
import { extrapolate, LPC_WINDOW_FRAMES } from "../audio/lpc.ts";
import { framesIn, type Samples } from "../audio/sample_formats.ts";
import { checkNumber } from "../base/arguments.ts";
import { ByteBuffer, bytesOf } from "../base/bytes.ts";
import { rescaleUp } from "../base/time.ts";
import type { Serials } from "../mux/link_writer.ts";
import type { EncoderConfig } from "../opus/codec.ts";
import { FAMILIES, type OpusHead } from "../opus/head.ts";
import { isSaneRate } from "../opus/mapping.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import type { Comments } from "../tags/comments.ts";
import { convertedFrames, Converter, type InputConversion, reachOf, tame } from "./converter.ts";
import type { EncodingSettings, LinkEncoder } from "./encode_options.ts";
import { GaplessChain } from "./gapless.ts";
import { type Packetizer, type PacketOrder, SerialPacketizer } from "./packetizer.ts";
import { type ThreadedEncoding, ThreadedPacketizer } from "./threaded_packetizer.ts";

export interface EncoderSetup extends ThreadedEncoding {
  out: ByteBuffer;
  serials: Serials;
}

/** Whether the speakers are family 1's, taking a side pair for a back pair (RFC 7845 §5.1.1.2). */
function isSurround({ layout, channels }: SampleSpec): boolean {
  const usual = defaultLayout(channels);
  if (layout.kind !== "speakers" || usual.kind !== "speakers") return false;
  const { BL, SL } = SPEAKER;
  const sidesAsBack = layout.speakers.map((s) => channels <= 6 && s >= SL ? s - SL + BL : s);
  return String(sidesAsBack) === String(usual.speakers);
}

/** For each channel of the encoder, where it lies in the input. */
function orderOf({ channels }: SampleSpec, family: number): number[] {
  const order = Array.from({ length: channels }, (_, channel) => channel);
  if (family === 1) wavOrder(VORBIS_ORDER[channels]).forEach((to, from) => order[to] = from);
  return order;
}

function familyOf(spec: SampleSpec, wanted: number | undefined): number {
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
  readonly #spec: SampleSpec;
  readonly #conversion: InputConversion;
  readonly #order: PacketOrder;
  readonly #chain: GaplessChain;
  readonly #packetizer: Packetizer;
  /** Converts on this thread, where the input takes more room than what it is converted to. */
  readonly #converter: Converter | undefined;
  readonly #floats = new Scratch();
  /** The last input, to extrapolate from. */
  readonly #tail = new ByteBuffer();
  #inputFrames = 0;
  #linkStartFrame = 0;

  constructor(
    setup: EncoderSetup,
    spec: SampleSpec,
    comments: Comments,
    options: EncodingSettings,
    gainQ8: number,
  ) {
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
      : Math.round(checkNumber("bitrate", options.bitrate, 0.5, 512 * channels, "kb/s") * 1000);
    const head: OpusHead = {
      version: 1,
      channels,
      preSkip: lookaheadFrames,
      inputSampleRate: isSaneRate(sampleRate) ? sampleRate : 0,
      gainQ8,
      family,
      streams,
      coupledStreams,
      table: family === 0 ? new Uint8Array(0) : mapping,
    };

    this.#spec = spec;
    let conversion = this.#conversion = { sampleRate, order: orderOf(spec, family) };
    if (threads > 1 && sampleRate * format.bytes > OPUS_RATE * 4) {
      this.#converter = new Converter(conversion);
      conversion = { sampleRate: OPUS_RATE, order: conversion.order.map((_, channel) => channel) };
    }
    const order = this.#order = {
      config,
      conversion,
      independent: new Set<number>(),
      count: Infinity,
    };
    this.#chain = new GaplessChain(setup, head, config.packetFrames, comments, options);
    const take = (packet: Uint8Array) => this.#chain.add(packet);
    this.#packetizer = threads > 1
      ? new ThreadedPacketizer(setup, order, take)
      : new SerialPacketizer(codec, order, take);
  }

  write(samples: Samples): void | Promise<void> {
    const { channels } = this.#spec;
    const bytes = samples.bytes.subarray(-LPC_WINDOW_FRAMES * channels * samples.format.bytes);
    this.#tail.append(bytesOf(toFloats({ ...samples, bytes }, false, this.#floats)));
    this.#tail.drop(Math.max(0, this.#tail.length - LPC_WINDOW_FRAMES * channels * 4));
    return this.#send(samples);
  }

  nextLink(comments: Comments, gainQ8: number): void {
    this.#chain.endLink(this.#takeLinkFrames(), { comments, gainQ8 });
    // The encoder's delay keeps the joint ahead of the first packet that is still to be made.
    this.#order.independent.add(this.#knownPackets());
  }

  async end(): Promise<void> {
    const { channels, sampleRate } = this.#spec;
    const count = this.#order.count = this.#chain.endLink(this.#takeLinkFrames(), undefined);
    const tail = new Float32Array(this.#tail.bytes.buffer, 0, this.#tail.length / 4).map(tame);
    const stepFrames = Math.ceil(Math.min(sampleRate, 2e5) / 100);
    await this.#send(
      samplesOf(extrapolate(tail, channels, 2 * reachOf(this.#conversion) + stepFrames)),
    );
    const silence = samplesOf(new Float32Array(stepFrames * channels));
    while (this.#knownPackets() < count) await this.#send(silence);
    await this.#packetizer.finish();
  }

  #send(samples: Samples): void | Promise<void> {
    this.#inputFrames += framesIn(samples, this.#spec.channels);
    return this.#packetizer.write(
      this.#converter ? samplesOf(this.#converter.push(samples)) : samples,
    );
  }

  /** How many packets the input so far fills. */
  #knownPackets(): number {
    return Math.floor(
      convertedFrames(this.#conversion, this.#inputFrames) / this.#order.config.packetFrames,
    );
  }

  /** Rounded up, so that decoding at the input's rate gives every frame back. */
  #takeLinkFrames(): number {
    const inputFrames = this.#inputFrames - this.#linkStartFrame;
    this.#linkStartFrame = this.#inputFrames;
    return rescaleUp(inputFrames, this.#spec.sampleRate, OPUS_RATE);
  }
}
