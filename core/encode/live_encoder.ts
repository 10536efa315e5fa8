// Samples to bare Opus packets, as they come.
import type { SampleSpec } from "../audio/audio_source.ts";
import { samplesOf } from "../audio/convert.ts";
import type { Samples } from "../audio/sample_formats.ts";
import { optionError } from "../base/arguments.ts";
import { rescaleUp } from "../base/time.ts";
import { type Codec, CODEC_RATES, type CodecEncoder, type EncoderConfig } from "../opus/codec.ts";
import type { OpusHead } from "../opus/head.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { Converter, type InputConversion, reachOf } from "./converter.ts";
import {
  checkOpusSettings,
  configOf,
  defaultBitrate,
  depthBitsOf,
  headOf,
  type OpusSettings,
  orderOf,
} from "./opus_settings.ts";

/** A long piece is converted this many seconds at a time, so that an idle encoder stays small. */
const STEP_SECONDS = 0.02;
/** How many delays are tried for the one that is nearest to whole frames at 48 kHz. */
const DELAY_CHOICES = 16;

/**
 * The silence, in input frames, that goes before resampled audio. With it the filter never waits for
 * later input, so 20 ms of input finish a packet of 20 ms.
 */
function delayOf(conversion: InputConversion): number {
  const reach = reachOf(conversion);
  if (reach === 0) return 0;
  const miss = (delay: number) =>
    Math.abs((delay * OPUS_RATE / conversion.sampleRate + 0.5) % 1 - 0.5);
  return Array.from({ length: DELAY_CHOICES }, (_, extra) => reach + extra)
    .reduce((best, delay) => miss(delay) < miss(best) ? delay : best);
}

/** One unbroken encoder, whose settings may change between packets. */
export class LiveEncoder {
  /** Its pre-skip is the delay of the codec and the resampler. */
  readonly head: OpusHead;
  /** The number of a packet that is not to be predicted from those before it. */
  independent = -1;
  readonly #spec: SampleSpec;
  readonly #encoder: CodecEncoder;
  readonly #conversion: Required<InputConversion>;
  readonly #delay: number;
  #settings: OpusSettings;
  #config: EncoderConfig;
  #converter: Converter;
  /** The samples of the next packet, as far as they have come, and that packet's number. */
  #samples = new Float32Array(0);
  #filled = 0;
  #number = 0;
  /** The frames that were taken since the last flush, and those in packets, at 48 kHz. */
  #inputFrames = 0;
  #encodedFrames = 0;

  constructor(codec: Codec, spec: SampleSpec, settings: OpusSettings) {
    const { sampleRate } = spec;
    const codecRate = CODEC_RATES.includes(sampleRate) ? sampleRate : OPUS_RATE;
    const config = this.#config = { ...configOf(spec, settings), sampleRate: codecRate };
    const encoder = this.#encoder = codec.encoder(config);
    this.#spec = spec;
    this.#settings = settings;
    if (config.bitrate === undefined) {
      config.bitrate = defaultBitrate(encoder, sampleRate);
      encoder.set(config);
    }
    this.#conversion = { sampleRate, codecRate, order: orderOf(config) };
    this.#delay = delayOf(this.#conversion);
    this.#converter = new Converter(this.#conversion, this.#delay);
    this.head = headOf(encoder, config, sampleRate);
    this.head.preSkip += Math.round(this.#delay * OPUS_RATE / sampleRate);
  }

  /** Changes the settings that are given. If one is refused, none changes. */
  set(changes: OpusSettings): void {
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    const settings = { ...this.#settings, ...Object.fromEntries(given) };
    checkOpusSettings(settings);
    const [before, next] = [this.#config, configOf(this.#spec, settings)];
    for (const name of ["application", "family"] as const) {
      if (next[name] !== before[name]) throw optionError(name, "cannot change in mid-stream");
    }
    if (next.family === 1 && next.channels > 2 && next.bandwidth && !before.bandwidth) {
      throw optionError("bandwidth", "can change for surround only if it was given at the start");
    }
    const { sampleRate, depthBits, bitrate } = before;
    this.#config = { ...next, sampleRate, depthBits, bitrate: next.bitrate ?? bitrate };
    this.#settings = settings;
    this.#encoder.set(this.#config);
  }

  /** Adds the packets that `samples` finish to `packets`. */
  write(samples: Samples, packets: Uint8Array<ArrayBuffer>[]): void {
    const { format, bytes } = samples;
    const { channels, sampleRate } = this.#spec;
    if (depthBitsOf(format) !== this.#config.depthBits) {
      this.#encoder.set(this.#config = { ...this.#config, depthBits: depthBitsOf(format) });
    }
    const frameBytes = channels * format.bytes;
    const step = Math.ceil(sampleRate * STEP_SECONDS) * frameBytes;
    this.#inputFrames += bytes.length / frameBytes;
    for (let at = 0; at < bytes.length; at += step) {
      const part = bytes.length <= step
        ? samples
        : { format, bytes: bytes.subarray(at, at + step) };
      this.#take(this.#converter.push(part), packets, Infinity);
    }
  }

  /** Pads with silence until all the input, after its delay, is in packets. More input may follow. */
  flush(packets: Uint8Array<ArrayBuffer>[]): void {
    if (this.#inputFrames === 0) return;
    const { channels, sampleRate } = this.#spec;
    const end = rescaleUp(this.#inputFrames, sampleRate, OPUS_RATE) + this.head.preSkip;
    const silence = samplesOf(new Float32Array(Math.ceil(sampleRate * STEP_SECONDS) * channels));
    while (this.#encodedFrames < end) this.#take(this.#converter.push(silence), packets, end);
    this.#converter = new Converter(this.#conversion, this.#delay);
    this.#inputFrames = this.#encodedFrames = 0;
  }

  /** Fills packets with converted samples, until they hold `endFrames`. */
  #take(floats: Float32Array, packets: Uint8Array<ArrayBuffer>[], endFrames: number): void {
    const { channels } = this.#spec;
    const { codecRate } = this.#conversion;
    for (let at = 0; at < floats.length && this.#encodedFrames < endFrames;) {
      let samples = floats;
      const size = this.#config.packetFrames * codecRate / OPUS_RATE * channels;
      // A piece of just one packet, which is the usual thing, needs no copy.
      if (this.#filled === 0 && at === 0 && floats.length === size) at = size;
      else {
        if (this.#filled === 0 && this.#samples.length !== size) {
          this.#samples = new Float32Array(size);
        }
        samples = this.#samples;
        const part = floats.subarray(at, at + samples.length - this.#filled);
        samples.set(part, this.#filled);
        at += part.length;
        this.#filled = (this.#filled + part.length) % samples.length;
        if (this.#filled > 0) return;
      }
      packets.push(this.#encoder.encode(samples, this.#number++ === this.independent).slice());
      this.#encodedFrames += samples.length / channels * OPUS_RATE / codecRate;
    }
  }
}
