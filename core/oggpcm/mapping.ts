import { fromFloats, Scratch } from "../audio/convert.ts";
import {
  defaultLayout,
  DISCRETE,
  type Layout,
  type Matrix,
  permutation,
  speakerLayout,
  wavOrder,
} from "../audio/layout.ts";
import type { Coding, GapFiller, HeaderChanges, Mapping } from "../audio/mapping.ts";
import type { Complain } from "../base/findings.ts";
import { parseExtraHeader } from "./extra_headers.ts";
import { MAX_PCM_PACKET_FRAMES, parsePcmHead, type PcmHead, writePcmHead } from "./head.ts";

/** Four channels with no mapping header are W, X, Y and Z. */
const B_FORMAT: Layout = { kind: "ambisonic", y: 2, hasPair: false };

/** The most frames that keep a packet under 4 kB, as the draft advises. */
export function advisedPacketFrames(frameBytes: number): number {
  return Math.max(1, Math.floor(3999 / frameBytes));
}

/** Uncompressed audio in Ogg (OggPCM, draft 2). */
export class PcmMapping implements Mapping {
  readonly codec = "pcm";
  readonly preSkip = 0;
  readonly gainQ8 = undefined;
  readonly commentMagic = "";
  readonly gapUnitFrames = 1;
  readonly isPlainOpus = false;
  readonly channels: number;
  readonly sampleRate: number;
  readonly inputSampleRate: number;
  readonly extraHeaders: number;
  readonly maxPacketFrames: number;
  readonly frameBytes: number;
  layout: Layout;
  readonly #head: PcmHead;
  /** For each channel in WAV order, where it is stored. */
  #order: number[] | undefined;
  readonly #conversions = new Map<number, Matrix>();

  constructor(packet: Uint8Array, offset = 0) {
    const head = this.#head = parsePcmHead(packet, offset);
    this.channels = head.channels;
    this.sampleRate = this.inputSampleRate = head.sampleRate;
    this.extraHeaders = head.extraHeaders;
    this.maxPacketFrames = head.maxPacketFrames;
    this.frameBytes = head.channels * head.format.bytes;
    if (head.channels <= 2) this.layout = defaultLayout(head.channels);
    else this.layout = head.channels === 4 ? B_FORMAT : DISCRETE;
  }

  /** The Opus family that means the same. */
  get family(): number {
    return this.layout.kind !== "speakers" ? 255 : this.channels <= 2 ? 0 : 1;
  }

  maxPacketBytes(limitBytes: number): number {
    return Math.max(limitBytes, (MAX_PCM_PACKET_FRAMES + 1) * this.frameBytes - 1);
  }

  frames(_bytes: Uint8Array, start: number, end: number): number {
    return Math.floor((end - start) / this.frameBytes);
  }

  inspectPacket(bytes: Uint8Array, start: number, end: number, complain: Complain): void {
    const frames = this.frames(bytes, start, end);
    if (frames > this.maxPacketFrames) {
      complain("packet-frames", `a packet has ${frames} frames, past the header's maximum`);
    }
    const { format, significantBits } = this.#head;
    if (significantBits === 0 || (format.kind !== "signed" && format.kind !== "unsigned")) return;
    for (let byte = 0, spare = format.bytes * 8 - significantBits; spare > 0; byte++, spare -= 8) {
      const mask = (1 << Math.min(spare, 8)) - 1;
      let at = start + (format.littleEndian ? byte : format.bytes - 1 - byte);
      while (at < end && (bytes[at] & mask) === 0) at += format.bytes;
      if (at >= end) continue;
      return complain("significant-bits", `a sample uses more than its ${significantBits} bits`);
    }
  }

  readExtras(packets: readonly Uint8Array[], complain: Complain): void {
    const { format, significantBits } = this.#head;
    const problems: string[] = [];
    if (significantBits > format.bytes * 8) {
      const message = `${format.name} cannot have ${significantBits} significant bits`;
      complain("significant-bits", message);
    }
    if (packets.length < this.extraHeaders) {
      problems.push(`${this.extraHeaders} extra headers are announced and ${packets.length} come`);
    }
    let mapped = false;
    for (const [index, packet] of packets.entries()) {
      const header = parseExtraHeader(packet, this.channels);
      if (header.kind === "unusable") problems.push(`extra header ${index} ${header.why}`);
      else if (header.kind === "conversion") {
        const rows = header.matrix.length;
        if (!this.#conversions.has(rows)) this.#conversions.set(rows, header.matrix);
      } else if (!mapped) {
        mapped = true;
        this.layout = header.speakers ? speakerLayout(header.speakers) : DISCRETE;
        this.#order = header.speakers && wavOrder(header.speakers);
      }
    }
    if (problems.length > 0) {
      complain("extra-header", problems.slice(0, 3).join(", "), "ignored");
    }
  }

  gapFiller(): GapFiller {
    const most = Math.min(this.maxPacketFrames, advisedPacketFrames(this.frameBytes));
    let silence: Uint8Array | undefined;
    return {
      follow() {},
      fill: (frames) => {
        const { format, channels } = this.#head;
        silence ??= fromFloats(new Float32Array(most * channels), format, new Scratch());
        return silence.subarray(0, frames * this.frameBytes);
      },
    };
  }

  coding(): Coding {
    const { format, significantBits } = this.#head;
    return { kind: "raw", format, significantBits, demix: this.#order && permutation(this.#order) };
  }

  conversion(channels: number): Matrix | undefined {
    const order = this.#order;
    return this.#conversions.get(channels)?.map((gains) => order?.map((c) => gains[c]) ?? gains);
  }

  idHeader(changes: HeaderChanges = {}): Uint8Array {
    const { extraHeaders, significantBits } = { ...this.#head, ...changes };
    return writePcmHead({ ...this.#head, extraHeaders, significantBits });
  }
}
