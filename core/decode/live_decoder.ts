// Bare Opus packets to samples, as they come, with what is lost made up.
import { fromFloats, Scratch } from "../audio/convert.ts";
import { defaultLayout } from "../audio/layout.ts";
import type { GapFiller, Mapping } from "../audio/mapping.ts";
import { chainMatrices, Mixer, mixMatrix } from "../audio/mix.ts";
import { filterTaps } from "../audio/polyphase.ts";
import { Resampler } from "../audio/resampler.ts";
import { SAMPLE_FORMATS, type SampleFormat } from "../audio/sample_formats.ts";
import { EMPTY } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import { counted } from "../base/text.ts";
import { rescaleUp } from "../base/time.ts";
import { type Codec, CODEC_RATES, type CodecDecoder, isPlainLayout } from "../opus/codec.ts";
import { MIN_FRAMES, OPUS_RATE } from "../opus/toc.ts";

/** What a live decoder gives. */
export interface LiveOutput {
  sampleRate: number;
  channels: number;
  format: SampleFormat;
}

/** The stages between the packets and the output, of which most decoders need only the first. */
interface Stages {
  decoder: CodecDecoder;
  codecRate: number;
  codecChannels: number;
  mixer: Mixer | undefined;
  resampler: Resampler | undefined;
}

/** Calls are synchronous, so all decoders of a thread can work in the same room. */
const room = { decoded: new Scratch(), mixed: new Scratch(), stored: new Scratch() };

async function stagesOf(codec: Codec, mapping: Mapping, output: LiveOutput): Promise<Stages> {
  const coding = mapping.coding();
  if (coding.kind !== "opus") throw new TypeError("only Opus comes as bare packets");
  const { sampleRate, channels } = output;
  let layout = coding.streams;
  let matrix = coding.demix;
  if (channels !== mapping.channels && isPlainLayout(layout) && !matrix) {
    // libopus itself gives any one stream as mono or stereo.
    const own = Uint8Array.from({ length: channels }, (_, channel) => channel);
    layout = { streams: 1, coupledStreams: channels - 1, mapping: own };
  } else if (channels !== mapping.channels) {
    const mix = mixMatrix(mapping.layout, mapping.channels, defaultLayout(channels), channels);
    matrix = chainMatrices(matrix, mix);
  }
  const codecRate = CODEC_RATES.includes(sampleRate) ? sampleRate : OPUS_RATE;
  const codecChannels = layout.mapping.length;
  const gain = 10 ** ((mapping.gainQ8 ?? 0) / 256 / 20);
  // After half a filter of silence, the resampler gives each packet's whole duration at once.
  const delayed = { inputPosition: filterTaps(codecRate, sampleRate, true) / 2, audibleOnly: true };
  return {
    decoder: await codec.decoder({ ...layout, sampleRate: codecRate }),
    codecRate,
    codecChannels,
    mixer: matrix || gain !== 1 ? new Mixer(codecChannels, matrix, gain) : undefined,
    resampler: codecRate === sampleRate
      ? undefined
      : new Resampler(codecRate, sampleRate, channels, delayed),
  };
}

/** Durations count at 48 kHz, in multiples of 2.5 ms. Each result is all of a buffer of its own. */
export class LiveDecoder {
  readonly #mapping: Mapping;
  readonly #output: LiveOutput;
  readonly #stages: Stages;
  readonly #filler: GapFiller;
  /** Whether the codec's floats are the output as they are. */
  readonly #isDirect: boolean;
  #frames = 0;
  /** The result that is being made, and how much of it is. */
  #result = EMPTY;
  #filled = 0;

  static async create(codec: Codec, mapping: Mapping, output: LiveOutput): Promise<LiveDecoder> {
    return new LiveDecoder(mapping, output, await stagesOf(codec, mapping, output));
  }

  private constructor(mapping: Mapping, output: LiveOutput, stages: Stages) {
    this.#mapping = mapping;
    this.#output = output;
    this.#stages = stages;
    this.#filler = mapping.gapFiller();
    this.#isDirect = output.format === SAMPLE_FORMATS.f32le && !stages.mixer && !stages.resampler;
  }

  /** A packet's duration. Throws if it is not valid. */
  framesOf(packet: Uint8Array): number {
    const frames = this.#mapping.frames(packet, 0, packet.length);
    if (frames > 0) return frames;
    if (packet.length === 0) throw new OggError("packet-empty", "the packet has no bytes");
    const problem = `the packet of ${counted(packet.length, "byte")} is not valid Opus`;
    throw new OggError("packet-malformed", `${problem}. Pass one packet, with no RTP header`);
  }

  /** Decodes a packet of `frames`, after a `gap` that was lost. A negative gap drops its start. */
  decode(packet: Uint8Array, frames: number, gap = 0): Uint8Array {
    this.#begin(gap + frames);
    if (gap > 0) {
      // A packet's FEC reaches back no further than the packet is long (RFC 6716 §4.2.4).
      const recovered = Math.min(gap, frames);
      this.#invent(gap - recovered);
      this.#add(packet, recovered, true, 0);
    }
    this.#add(packet, frames, false, Math.max(0, -gap));
    this.#filler.follow(packet, 0, packet.length);
    return this.#end();
  }

  conceal(frames: number): Uint8Array {
    this.#begin(frames);
    this.#invent(frames);
    return this.#end();
  }

  /** The shortest duration that gives at least so many frames of output. */
  durationFor(outputFrames: number): number {
    const frames = rescaleUp(outputFrames, this.#output.sampleRate, OPUS_RATE);
    return Math.ceil(frames / MIN_FRAMES) * MIN_FRAMES;
  }

  #begin(frames: number): void {
    const { sampleRate, channels, format } = this.#output;
    const before = rescaleUp(this.#frames, OPUS_RATE, sampleRate);
    const count = rescaleUp(this.#frames + frames, OPUS_RATE, sampleRate) - before;
    this.#result = new Uint8Array(count * channels * format.bytes);
    this.#frames += frames;
    this.#filled = 0;
  }

  #end(): Uint8Array {
    const result = this.#result;
    this.#result = EMPTY;
    return result;
  }

  #invent(frames: number): void {
    while (frames > 0) {
      const packet = this.#filler.fill(frames);
      const made = this.#mapping.frames(packet, 0, packet.length);
      this.#add(packet, made, false, 0);
      frames -= made;
    }
  }

  #add(packet: Uint8Array, frames: number, fec: boolean, dropped: number): void {
    const { decoder, codecRate, codecChannels, mixer, resampler } = this.#stages;
    const count = frames * codecRate / OPUS_RATE * codecChannels;
    if (this.#isDirect && dropped === 0) {
      decoder.decode(packet, new Float32Array(this.#result.buffer, this.#filled, count), fec);
      this.#filled += 4 * count;
      return;
    }
    let floats = room.decoded.floats(count, false) as Float32Array;
    decoder.decode(packet, floats, fec);
    if (dropped > 0) floats = floats.subarray(dropped * codecRate / OPUS_RATE * codecChannels);
    if (mixer) {
      const into = room.mixed.floats(floats.length / codecChannels * mixer.outputs, false);
      floats = mixer.mix(floats, into) as Float32Array;
    }
    if (resampler) floats = resampler.push(floats);
    const bytes = fromFloats(floats, this.#output.format, room.stored);
    this.#result.set(bytes, this.#filled);
    this.#filled += bytes.length;
  }
}
