import type { SampleSpec } from "../audio/audio_source.ts";
import { Quantizer } from "../audio/quantizer.ts";
import { SAMPLE_FORMATS, type SampleFormat, type Samples } from "../audio/sample_formats.ts";
import { checkInteger, checkNumber, optionError } from "../base/arguments.ts";
import { ByteBuffer } from "../base/bytes.ts";
import { DEFAULT_PAGE_DELAY_MS, LinkWriter, type Serials } from "../mux/link_writer.ts";
import { conversionHeader, mappingHeader } from "../oggpcm/extra_headers.ts";
import { writePcmHead } from "../oggpcm/head.ts";
import { advisedPacketFrames, PcmMapping } from "../oggpcm/mapping.ts";
import type { Comments } from "../tags/comments.ts";
import type { EncodingSettings, LinkEncoder } from "./encode_options.ts";

function extrasOf({ layout, channels }: SampleSpec, { conversions = [] }: EncodingSettings) {
  for (const matrix of conversions) {
    checkInteger("a conversion's number of rows", matrix.length, 1, 2);
    for (const gains of matrix) {
      checkInteger("the length of a conversion's row", gains.length, channels, channels);
      gains.forEach((gain) => checkNumber("a conversion's gain", gain, -32768, 32767));
    }
  }
  return [mappingHeader(layout, channels) ?? [], conversions.map(conversionHeader)].flat();
}

function significantBitsOf(
  format: SampleFormat,
  spec: SampleSpec,
  wanted: number | undefined,
): number {
  const isLinear = format.kind === "signed" || format.kind === "unsigned";
  if (wanted === undefined) return isLinear && format === spec.format ? spec.significantBits : 0;
  if (!isLinear) throw optionError("significantBits", `does not apply to ${format.name}`);
  return checkInteger("significantBits", wanted, 1, format.bytes * 8) % (format.bytes * 8);
}

/** Audio to OggPCM links. */
export class PcmLinkEncoder implements LinkEncoder {
  readonly #open: (comments: Comments) => LinkWriter;
  readonly #quantizer: Quantizer;
  readonly #format: SampleFormat;
  readonly #frameBytes: number;
  readonly #packetBytes: number;
  readonly #spareBits: number;
  readonly #pending = new ByteBuffer();
  #writer: LinkWriter;

  constructor(
    { out, serials }: { out: ByteBuffer; serials: Serials },
    spec: SampleSpec,
    comments: Comments,
    options: EncodingSettings,
  ) {
    const { sampleRate, channels } = spec;
    const { serial, pageDelay = DEFAULT_PAGE_DELAY_MS } = options;
    const format = this.#format = options.pcmFormat
      ? SAMPLE_FORMATS[options.pcmFormat]
      : spec.format;
    const significantBits = significantBitsOf(format, spec, options.significantBits);
    const extras = extrasOf(spec, options);
    this.#frameBytes = channels * format.bytes;
    this.#spareBits = significantBits && format.bytes * 8 - significantBits;
    const delayFrames = Math.max(1, Math.floor(pageDelay * sampleRate / 1000));
    const maxPacketFrames = Math.min(advisedPacketFrames(this.#frameBytes), delayFrames);
    this.#packetBytes = maxPacketFrames * this.#frameBytes;
    const shape = { format, sampleRate, channels, significantBits, maxPacketFrames };
    const idPacket = writePcmHead({ ...shape, minorVersion: 0, extraHeaders: extras.length });
    const headers = { mapping: new PcmMapping(idPacket), idPacket, extras };
    this.#open = (comments) =>
      new LinkWriter(out, serials.take(serial), { ...headers, comments }, pageDelay);
    this.#writer = this.#open(comments);
    this.#quantizer = new Quantizer(format, channels);
  }

  write(samples: Samples): void {
    this.#pending.append(this.#quantizer.push(samples));
    this.#emit(this.#pending.length - this.#pending.length % this.#packetBytes);
  }

  nextLink(comments: Comments): void {
    this.end();
    this.#writer = this.#open(comments);
  }

  flush(): void {
    this.#emitAll();
    this.#writer.flush();
  }

  end(): void {
    this.#emitAll();
    this.#writer.end(this.#writer.granule);
  }

  #emitAll(): void {
    this.#pending.append(this.#quantizer.flush());
    this.#emit(this.#pending.length);
  }

  #emit(length: number): void {
    const { bytes } = this.#pending;
    const size = this.#format.bytes;
    // The draft requires the unused bits, which are the lowest, to be zero.
    for (let byte = 0, spare = this.#spareBits; spare > 0; byte++, spare -= 8) {
      const first = this.#format.littleEndian ? byte : size - 1 - byte;
      for (let at = first; at < length; at += size) bytes[at] &= 0xff << Math.min(spare, 8);
    }
    for (let at = 0; at < length; at += this.#packetBytes) {
      const end = Math.min(length, at + this.#packetBytes);
      this.#writer.add(bytes, at, end, (end - at) / this.#frameBytes);
    }
    this.#pending.drop(length);
  }
}
