import type { SampleSpec } from "../audio/audio_source.ts";
import { samplesOf, Scratch, toFloats } from "../audio/convert.ts";
import { extrapolate, LPC_WINDOW_FRAMES } from "../audio/lpc.ts";
import { framesIn, type Samples } from "../audio/sample_formats.ts";
import { ByteBuffer, bytesOf } from "../base/bytes.ts";
import { rescaleUp } from "../base/time.ts";
import type { Serials } from "../mux/link_writer.ts";
import { CODEC_RATES } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import type { Comments } from "../tags/comments.ts";
import { convertedFrames, Converter, type InputConversion, reachOf, tame } from "./converter.ts";
import type { EncodingSettings, LinkEncoder } from "./encode_options.ts";
import { GaplessChain } from "./gapless.ts";
import { configOf, defaultBitrate, headOf, orderOf } from "./opus_settings.ts";
import { type Packetizer, type PacketOrder, SerialPacketizer } from "./packetizer.ts";
import { mayBeSilk, type SeamFinder, seamFinder } from "./seams.ts";
import { type ThreadedEncoding, ThreadedPacketizer } from "./threaded_packetizer.ts";

export interface EncoderSetup extends ThreadedEncoding {
  out: ByteBuffer;
  serials: Serials;
}

/** Audio at any rate to Ogg Opus links with an exact length (RFC 7845 §7). */
export class OpusLinkEncoder implements LinkEncoder {
  readonly #spec: SampleSpec;
  readonly #conversion: InputConversion;
  readonly #order: PacketOrder;
  readonly #seamFinder: SeamFinder;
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
    const { sampleRate, format } = spec;
    const { codec, threads } = setup;
    const config = configOf(spec, options);
    const probe = codec.encoder(config);
    config.bitrate ??= defaultBitrate(probe, sampleRate);
    // SILK works at 16 kHz or less, so to take speech up to 48 kHz first would only cost time.
    const keepsRate = CODEC_RATES.includes(sampleRate) && mayBeSilk(config);
    const codecRate = config.sampleRate = keepsRate ? sampleRate : OPUS_RATE;
    const head = { ...headOf(probe, config, sampleRate), gainQ8 };

    this.#spec = spec;
    let conversion = this.#conversion = { sampleRate, codecRate, order: orderOf(config) };
    if (threads > 1 && sampleRate * format.bytes > OPUS_RATE * 4) {
      this.#converter = new Converter(conversion);
      const order = conversion.order.map((_, channel) => channel);
      conversion = { sampleRate: codecRate, codecRate, order };
    }
    this.#seamFinder = seamFinder(spec, config);
    const order = this.#order = {
      config,
      conversion,
      seams: this.#seamFinder.seams,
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
    this.#seamFinder.hear(samples);
    return this.#send(samples);
  }

  nextLink(comments: Comments, gainQ8: number): void {
    this.#chain.endLink(this.#takeLinkFrames(), { comments, gainQ8 });
    // The encoder's delay keeps the joint ahead of the first packet that is still to be made.
    this.#order.independent.add(this.#knownPackets());
  }

  async flush(): Promise<void> {
    this.#seamFinder.settle();
    await this.#packetizer.finish();
    this.#chain.flush();
  }

  async end(): Promise<void> {
    const { channels, sampleRate } = this.#spec;
    const count = this.#order.count = this.#chain.endLink(this.#takeLinkFrames(), undefined);
    this.#order.seams.sure = Infinity;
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
