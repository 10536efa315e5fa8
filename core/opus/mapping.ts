import {
  DISCRETE,
  type Layout,
  type Matrix,
  speakerLayout,
  VORBIS_ORDER,
  wavOrder,
} from "../audio/layout.ts";
import type { Coding, GapFiller, HeaderChanges, Mapping } from "../audio/mapping.ts";
import { viewOf } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import type { Complain } from "../base/findings.ts";
import { grouped } from "../base/text.ts";
import { OpusGapFiller } from "./gap.ts";
import {
  ambisonicChannels,
  FAMILIES,
  headBytes,
  type OpusHead,
  parseOpusHead,
  writeOpusHead,
} from "./head.ts";
import { MAX_PACKET_FRAMES, MIN_FRAMES, OPUS_RATE, packetFrames } from "./toc.ts";

/** The largest packet without padding is this many bytes per stream, less two (RFC 7845 §6). */
const MAX_USEFUL_BYTES = 15_326;

/** Whether any audio was ever sampled at this rate. Others are only ever shown. */
export function isSaneRate(rate: number): boolean {
  return rate >= 1000 && rate <= 768_000;
}

function layoutOf({ family, channels }: OpusHead): Layout {
  if (family <= 1) return speakerLayout(VORBIS_ORDER[channels]);
  if (family > 3) return DISCRETE;
  const sphere = ambisonicChannels(channels);
  return { kind: "ambisonic", y: sphere > 1 ? 1 : undefined, hasPair: sphere < channels };
}

/** Opus in Ogg (RFC 7845 and RFC 8486). */
export class OpusMapping implements Mapping {
  readonly codec = "opus";
  readonly sampleRate = OPUS_RATE;
  readonly commentMagic = "OpusTags";
  readonly extraHeaders = 0;
  readonly maxPacketFrames = MAX_PACKET_FRAMES;
  readonly gapUnitFrames = MIN_FRAMES;
  readonly frameBytes = 0;
  readonly channels: number;
  readonly inputSampleRate: number;
  readonly preSkip: number;
  readonly gainQ8: number;
  readonly family: number;
  readonly layout: Layout;
  readonly #head: OpusHead;
  readonly #packet: Uint8Array;
  readonly #offset: number;
  readonly #streams: number;
  #coding: Coding | undefined;

  constructor(packet: Uint8Array, offset = 0) {
    const head = this.#head = parseOpusHead(packet, offset);
    this.#packet = packet;
    this.#offset = offset;
    this.#streams = Math.max(1, head.streams);
    this.channels = head.channels;
    this.inputSampleRate = head.inputSampleRate;
    this.preSkip = head.preSkip;
    this.gainQ8 = head.gainQ8;
    this.family = head.family;
    this.layout = layoutOf(head);
  }

  get isPlainOpus(): boolean {
    return this.#streams === 1;
  }

  maxPacketBytes(limitBytes: number): number {
    return limitBytes * this.#streams;
  }

  frames(bytes: Uint8Array, start: number, end: number): number {
    return packetFrames(bytes, start, end, this.#streams);
  }

  inspectPacket(_bytes: Uint8Array, start: number, end: number, complain: Complain): void {
    if (end - start <= MAX_USEFUL_BYTES * this.#streams - 2) return;
    complain("packet-padding", `a packet has ${grouped(end - start)} bytes, more than audio fills`);
  }

  readExtras(_packets: readonly Uint8Array[], complain: Complain): void {
    const { version, preSkip, inputSampleRate, family } = this.#head;
    if (version !== 1) complain("header-version", `the ID header has version ${version}, not 1`);
    if (preSkip < MIN_FRAMES) {
      complain("pre-skip-short", `the pre-skip of ${preSkip} is below any encoder's delay, 120`);
    }
    if (inputSampleRate !== 0 && !isSaneRate(inputSampleRate)) {
      complain(
        "input-rate",
        `the input rate of ${grouped(inputSampleRate)} Hz is absurd`,
        "ignored",
      );
    }
    if (!FAMILIES[family]) complain("unknown-family", `mapping family ${family} is unknown`);
    if (this.#surplusBytes() > 0) {
      complain(
        "header-size",
        `the ID header has ${this.#surplusBytes()} bytes too many`,
        "ignored",
      );
    }
  }

  /** Only a later minor version may add fields (RFC 7845 §5.1). */
  #surplusBytes(): number {
    const open = this.#head.version > 1 || !FAMILIES[this.family];
    return open ? 0 : this.#packet.length - headBytes(this.#head);
  }

  gapFiller(): GapFiller {
    return new OpusGapFiller(this.#streams, this.#head.coupledStreams);
  }

  coding(): Coding {
    return this.#coding ??= this.#makeCoding();
  }

  #makeCoding(): Coding {
    const { family, channels, streams, coupledStreams, table } = this.#head;
    if (!FAMILIES[family]) {
      const message = `mapping family ${family} is unknown, so the audio cannot be decoded`;
      throw new OggError("unsupported-mapping", message, this.#offset);
    }
    const decoded = streams + coupledStreams;
    let mapping = table;
    let demix: Matrix | undefined;
    if (family === 0 || family === 3) mapping = Uint8Array.from({ length: decoded }, (_, k) => k);
    // libopus puts each channel where the table says, so WAV order costs nothing.
    if (family === 1) mapping = Uint8Array.from(wavOrder(VORBIS_ORDER[channels]), (c) => table[c]);
    if (family === 3) {
      const cells = viewOf(table);
      const cell = (c: number, k: number) => cells.getInt16(2 * (k * channels + c), true) / 32768;
      demix = Array.from({ length: channels }, (_, c) => Array.from(mapping, (k) => cell(c, k)));
    }
    return { kind: "opus", streams: { streams, coupledStreams, mapping }, demix };
  }

  conversion(): undefined {
    return undefined;
  }

  idHeader({ preSkip = this.preSkip, gainQ8 = this.gainQ8 }: HeaderChanges = {}): Uint8Array {
    const inputSampleRate = isSaneRate(this.inputSampleRate) ? this.inputSampleRate : 0;
    const version = Math.max(1, this.#head.version);
    const packet = this.#packet.slice(0, this.#packet.length - this.#surplusBytes());
    packet.set(writeOpusHead({ ...this.#head, version, preSkip, gainQ8, inputSampleRate }));
    return packet;
  }
}
