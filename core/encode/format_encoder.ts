// Encoding to a format of the table, which holds one link of one rate.
import type { AudioSpec } from "../audio/audio_source.ts";
import { samplesOf, Scratch, toFloats } from "../audio/convert.ts";
import type { Samples } from "../audio/sample_formats.ts";
import { remark } from "../base/findings.ts";
import { counted, grouped } from "../base/text.ts";
import { metadataDropped, type Note } from "../containers/metadata.ts";
import type { AudioFormat, FormatOutput, FormatWriter } from "../formats/format.ts";
import { channelMixer } from "../process/channels.ts";
import { RateConverter } from "../process/resample.ts";
import { toText } from "../tags/comments.ts";
import { tame } from "./converter.ts";

/** This rate holds all that can be heard. */
const FULL_BAND_RATE = 44_100;

/** Takes links of any kind to what a format's writer takes, and runs them together. */
export class FormatEncoder {
  readonly #writer: FormatWriter;
  readonly #note: Note;
  readonly #name: string;
  /** The first link's comments, which are the file's. */
  readonly #written: Set<string>;
  readonly #floats = new Scratch();
  readonly #tamed = new Scratch();
  #spec: AudioSpec | undefined;
  #mix: ReturnType<typeof channelMixer>;
  #rate: RateConverter | undefined;

  private constructor(format: AudioFormat, writer: FormatWriter, { comments, note }: FormatOutput) {
    this.#writer = writer;
    this.#note = note;
    this.#name = format.name;
    this.#written = new Set(comments.map(toText));
  }

  static async open(format: AudioFormat, output: FormatOutput): Promise<FormatEncoder> {
    const { openWriter } = await format.writer!.load();
    return new FormatEncoder(format, await openWriter(output), output);
  }

  async beginLink(spec: AudioSpec, comments: readonly Uint8Array[]): Promise<void> {
    const to = this.#writer.spec;
    if (comments.some((entry) => !this.#written.has(toText(entry)))) {
      this.#note(
        metadataDropped(`${this.#name} has no links; kept only the first one's tags and chapters`),
      );
    }
    if (spec.channels > to.channels) {
      const held = `this ${this.#name} holds ${counted(to.channels, "channel")}`;
      this.#note(remark("channels-mixed", `${held}; mixed ${spec.channels} down to that`));
    }
    if (this.#spec && spec.sampleRate > to.sampleRate && to.sampleRate < FULL_BAND_RATE) {
      const kept = `this ${this.#name} has the ${grouped(to.sampleRate)} Hz that it began with`;
      const lost = `later audio of ${grouped(spec.sampleRate)} Hz loses its higher tones`;
      this.#note(remark("links-differ", `${kept}, so ${lost}`));
    }
    this.#mix = channelMixer(spec, to);
    // Links of one rate share a filter, so that they join without a click.
    if (spec.sampleRate !== this.#spec?.sampleRate) {
      await this.#flush();
      const from = { ...to, sampleRate: spec.sampleRate };
      this.#rate = spec.sampleRate === to.sampleRate
        ? undefined
        : new RateConverter(from, to.sampleRate);
    }
    this.#spec = spec;
  }

  write(samples: Samples): void | Promise<void> {
    const floats = toFloats(this.#mix?.(samples) ?? samples, false, this.#floats);
    const tamed = this.#tamed.floats(floats.length, false);
    for (let i = 0; i < floats.length; i++) tamed[i] = tame(floats[i]);
    return this.#send(this.#rate?.push(samplesOf(tamed)) ?? samplesOf(tamed));
  }

  async end(): Promise<void> {
    await this.#flush();
    await this.#writer.end();
  }

  #flush(): void | Promise<void> {
    if (this.#rate) return this.#send(this.#rate.flush());
  }

  #send(samples: Samples): void | Promise<void> {
    return this.#writer.write(toFloats(samples, false, this.#floats) as Float32Array);
  }
}
