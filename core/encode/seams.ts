// Where a fresh encoder takes over from the one before. That depends on the audio alone, so the
// packets are the same whether one thread makes the shares or several.
import type { SampleSpec } from "../audio/audio_source.ts";
import { Scratch, toFloats } from "../audio/convert.ts";
import { framesIn, type Samples } from "../audio/sample_formats.ts";
import { rescaleUp } from "../base/time.ts";
import type { EncoderConfig } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { tame } from "./converter.ts";

/** In seconds: the audio in a share, and what its encoder hears first. Warming costs 4% or less. */
const AT_FIXED_PLACES = { share: 75, warm: 3 };
const IN_PAUSES = { share: 30, warm: 1 };
/** Below this, per channel, SILK may be chosen, whose seams can be heard outside a pause. */
const MIN_CELT_BITRATE = 32_000;
/** Each thread holds a share's samples, so many channels get shorter shares or none. */
const MAX_SHARE_BYTES = 48 << 20;
const MIN_SHARE_SECONDS = 20;

/** Levels are measured in cells of 20 ms. */
const CELL_RATE = 50;
const CELL_FRAMES = OPUS_RATE / CELL_RATE;
/** The quiet cells that a seam has before it and after it. */
const CELLS_BEFORE = 5;
const CELLS_AFTER = 3;
/** The level of the speech, and how quiet its pauses get, are those of the last ten seconds. */
const RECENT_CELLS = 10 * CELL_RATE;
/** A pause lies 25 dB under the speech. What two encoders make of it differs by less than itself. */
const PAUSE_POWER = 10 ** -2.5;
/** For three seconds, only a pause within 6 dB of the quietest recent one will do. */
const CHOOSY_CELLS = 3 * CELL_RATE;
const CHOOSY_POWER = 4;

/** How an encoding is divided. The numbers count packets. */
export interface SeamRules {
  place: "fixed" | "pause" | "none";
  share: number;
  warm: number;
  /** The most that may wait to learn whether a seam lies before them. */
  waiting: number;
  /** The most that one thread should hold. */
  held: number;
}

type SeamConfig = Pick<
  EncoderConfig,
  "channels" | "bitrate" | "application" | "packetFrames" | "content" | "fec"
>;

export function mayBeSilk(
  { channels, bitrate = 0, application, content, fec }: SeamConfig,
): boolean {
  return application === "voip" || content === "speech" || Boolean(fec) ||
    bitrate / channels < MIN_CELT_BITRATE;
}

export function seamRulesOf(config: SeamConfig): SeamRules {
  const { channels, packetFrames } = config;
  const most = Math.min(AT_FIXED_PLACES.share, MAX_SHARE_BYTES / (4 * channels * OPUS_RATE));
  const place = most < MIN_SHARE_SECONDS ? "none" : mayBeSilk(config) ? "pause" : "fixed";
  const { share, warm } = mayBeSilk(config) ? IN_PAUSES : AT_FIXED_PLACES;
  const packets = (seconds: number) => Math.round(seconds * OPUS_RATE / packetFrames);
  return {
    place,
    share: packets(Math.min(share, most)),
    warm: place === "none" ? 0 : packets(warm),
    waiting: place === "pause" ? Math.ceil((CELLS_AFTER + 1) * CELL_FRAMES / packetFrames) : 0,
    held: packets(most),
  };
}

/** The seams as far as they are known. */
export interface Seams {
  /** The number of each share's first packet, but for the first share's. */
  packets: number[];
  /** From this packet on, there may be more. */
  sure: number;
}

/** Hears the input, and adds to `seams`. */
export interface SeamFinder {
  readonly seams: Seams;
  hear(samples: Samples): void;
  /** Makes sure of all that has been heard, so that no packet waits for more audio. */
  settle(): void;
}

export function seamFinder(spec: SampleSpec, config: EncoderConfig): SeamFinder {
  const rules = seamRulesOf(config);
  if (rules.place === "pause") return new PauseFinder(spec, config.packetFrames, rules);
  const seams: Seams = { packets: [], sure: Infinity };
  let frames = 0;
  return {
    seams,
    hear(samples) {
      frames += framesIn(samples, spec.channels);
      const heard = rescaleUp(frames, spec.sampleRate, OPUS_RATE) / config.packetFrames;
      // One is known ahead, so that its encoder can listen in as the audio comes.
      for (let last; rules.place === "fixed" && (last = seams.packets.at(-1) ?? 0) <= heard;) {
        seams.packets.push(last + rules.share);
      }
    },
    settle() {},
  };
}

/**
 * Takes the first pause from a seam's place on that is about as quiet as any before it. Looking
 * further ahead for a quieter one would make a live stream wait.
 */
class PauseFinder implements SeamFinder {
  readonly seams: Seams = { packets: [], sure: 0 };
  readonly #spec: SampleSpec;
  readonly #packetFrames: number;
  readonly #shareCells: number;
  readonly #floats = new Scratch();
  /** The powers of the last cells, each at its number modulo the length. */
  readonly #recent = new Float64Array(RECENT_CELLS);
  /** The first cell that the next seam may begin. */
  #place: number;
  #frames = 0;
  /** The cell that is being heard, and its energy so far. */
  #cell = 0;
  #energy = 0;
  /** How many cells in a row, up to that one, have been quiet enough. */
  #quietCells = 0;

  constructor(spec: SampleSpec, packetFrames: number, { share }: SeamRules) {
    this.#spec = spec;
    this.#packetFrames = packetFrames;
    this.#place = this.#shareCells = Math.round(share * packetFrames / CELL_FRAMES);
  }

  hear(samples: Samples): void {
    const { channels, sampleRate } = this.#spec;
    const [start, end] = [this.#frames, this.#frames += framesIn(samples, channels)];
    let floats: Float32Array | undefined;
    for (let at = start; at < end;) {
      const cellEnd = rescaleUp(this.#cell + 1, CELL_RATE, sampleRate);
      const stop = Math.min(end, cellEnd);
      if (this.#cell >= this.#place - CELLS_BEFORE - RECENT_CELLS) {
        floats ??= toFloats(samples, false, this.#floats) as Float32Array;
        this.#add(floats, (at - start) * channels, (stop - start) * channels);
      }
      if (stop === cellEnd) this.#endCell();
      at = stop;
    }
    this.#tellHowFar();
  }

  settle(): void {
    this.#quietCells = 0;
    this.#tellHowFar();
  }

  #add(floats: Float32Array, from: number, to: number): void {
    let energy = this.#energy;
    for (let i = from; i < to; i++) energy += tame(floats[i]) ** 2;
    this.#energy = energy;
  }

  #endCell(): void {
    const [cell, power] = [this.#cell++, this.#energy];
    this.#energy = 0;
    const isQuiet = cell >= this.#place - CELLS_BEFORE && power <= this.#threshold(cell);
    this.#quietCells = isQuiet ? this.#quietCells + 1 : 0;
    this.#recent[cell % RECENT_CELLS] = power;
    const seam = this.#cell - CELLS_AFTER;
    const packet = seam * CELL_FRAMES / this.#packetFrames;
    if (this.#quietCells < CELLS_BEFORE + CELLS_AFTER || !Number.isInteger(packet)) return;
    this.seams.packets.push(packet);
    const earliest = this.#cell + CELLS_BEFORE + RECENT_CELLS;
    this.#place = Math.ceil(earliest / this.#shareCells) * this.#shareCells;
    this.#quietCells = 0;
  }

  /** The most power that counts as quiet in `cell`. */
  #threshold(cell: number): number {
    const recent = this.#recent;
    let sum = 0;
    for (let i = 0; i < RECENT_CELLS; i++) sum += recent[i];
    const pause = PAUSE_POWER * sum / RECENT_CELLS;
    if (cell >= this.#place + CHOOSY_CELLS) return pause;
    let quietest = Infinity;
    for (let from = cell; from + CELLS_BEFORE + CELLS_AFTER <= cell + RECENT_CELLS; from++) {
      let loudest = 0;
      for (let i = from; i < from + CELLS_BEFORE + CELLS_AFTER; i++) {
        loudest = Math.max(loudest, recent[i % RECENT_CELLS]);
      }
      quietest = Math.min(quietest, loudest);
    }
    return Math.min(pause, CHOOSY_POWER * quietest);
  }

  #tellHowFar(): void {
    const quietFrom = this.#cell - this.#quietCells;
    const open = Math.max(this.#place, quietFrom + CELLS_BEFORE, this.#cell - CELLS_AFTER + 1);
    this.seams.sure = Math.ceil(open * CELL_FRAMES / this.#packetFrames);
  }
}
