// The samples of MP3, and of Layers I and II.
import type { AudioSource } from "../../audio/audio_source.ts";
import { defaultLayout } from "../../audio/layout.ts";
import { BLOCK_SAMPLES, SAMPLE_FORMATS, type Samples } from "../../audio/sample_formats.ts";
import { bytesOf } from "../../base/bytes.ts";
import { OggError } from "../../base/error.ts";
import { limitError } from "../../base/limits.ts";
import type { FormatInput } from "../format.ts";
import { missId3v1, readId3v1AtEnd } from "../id3/v1.ts";
import type { Mp3Decoder } from "./codecs.ts";
import type { FrameHeader } from "./header.ts";
import { PreRoll } from "./pre_roll.ts";
import { borrowedBytes, dataBytes, silenced } from "./side_info.ts";
import { FrameSplitter } from "./splitter.ts";
import { type TimedFrame, Timeline } from "./timeline.ts";

const FORMAT = SAMPLE_FORMATS.f32le;

function interleave(planes: Float32Array, frame: TimedFrame, into: Float32Array, at: number): void {
  const { from, to, header: { channels, samples } } = frame;
  if (channels === 1) return into.set(planes.subarray(from, to), at);
  for (let i = from; i < to; i++) {
    into[at++] = planes[i];
    into[at++] = planes[samples + i];
  }
}

/** Goes through a file once. The frames of a link are those of its `kind`'s rate and channels. */
class Mp3Reader {
  readonly splitter: FrameSplitter;
  readonly #input: FormatInput;
  readonly #timeline: Timeline;
  readonly #preRoll = new PreRoll();
  #next: TimedFrame | undefined;
  #decoder: Mp3Decoder | undefined;
  /** How much data the decoder has had since it was reset. */
  #reservoirBytes = 0;
  #block: Float32Array | undefined;

  constructor(input: FormatInput) {
    this.#input = input;
    this.splitter = new FrameSplitter(input);
    this.#timeline = new Timeline(this.splitter, input);
  }

  /** The next frame, which is left unread; undefined at the end. */
  async peek(): Promise<TimedFrame | undefined> {
    while (!(this.#next ??= this.#timeline.take()) && !this.splitter.isDone) {
      await this.splitter.refill();
    }
    return this.#next;
  }

  async skip(kind: FrameHeader, wanted: number): Promise<number> {
    let passed = 0;
    for (let frame; (frame = this.#atHand(kind) ?? (await this.peek() && this.#atHand(kind)));) {
      const length = Math.max(0, frame.to - frame.from);
      if (passed + length > wanted) {
        frame.from += wanted - passed;
        return wanted;
      }
      passed += length;
      this.#preRoll.add(frame);
      this.#next = undefined;
    }
    return passed;
  }

  /** The samples of as many frames as have come and fit in a block. */
  async next(kind: FrameHeader): Promise<Samples | undefined> {
    while (await this.peek() && this.#atHand(kind)) {
      await this.#input.monitor.pause();
      const decoder = this.#decoder ??= await this.#input.codecs.mp3Decoder();
      const block = this.#block ??= new Float32Array(BLOCK_SAMPLES);
      for (const frame of this.#preRoll.take()) this.#decode(decoder, frame);
      let filled = 0;
      for (let frame; (frame = this.#atHand(kind));) {
        const end = filled + Math.max(0, frame.to - frame.from) * kind.channels;
        if (end > block.length) break;
        const planes = this.#decode(decoder, frame);
        if (planes && end > filled) interleave(planes, frame, block, filled);
        else block.fill(0, filled, end);
        filled = end;
        this.#next = undefined;
      }
      if (filled > 0) return { format: FORMAT, bytes: bytesOf(block.subarray(0, filled)) };
    }
  }

  close(): void {
    this.#decoder?.close();
    this.#decoder = undefined;
  }

  /** The next frame, if it has come and belongs to this link. */
  #atHand({ sampleRate, channels }: FrameHeader): TimedFrame | undefined {
    const frame = this.#next ??= this.#timeline.take();
    if (frame?.header.sampleRate === sampleRate && frame.header.channels === channels) return frame;
  }

  #reset(decoder: Mp3Decoder): void {
    decoder.reset();
    this.#reservoirBytes = 0;
  }

  #decode(decoder: Mp3Decoder, frame: TimedFrame): Float32Array | undefined {
    const { bytes, header, isFresh } = frame;
    if (isFresh) this.#reset(decoder);
    if (bytes.length === 0) return;
    // The codec is silent too where data is missing, but its filter bank then falls out of step.
    const isWhole = borrowedBytes(bytes, header) <= this.#reservoirBytes;
    const planes = decoder.decode(isWhole ? bytes : silenced(bytes, header, this.#reservoirBytes));
    this.#reservoirBytes += header.layer === 3 ? dataBytes(bytes, header) : 0;
    if (planes?.length === 2 * header.samples) return planes;
    this.#reset(decoder);
    const cause = "an MP3 frame cannot be decoded";
    this.#timeline.fault("input-damaged", frame.offset, cause, "put silence there");
  }
}

export async function* read(input: FormatInput): AsyncGenerator<AudioSource> {
  const { file, tags, limits } = input;
  const reader = new Mp3Reader(input);
  try {
    let first = await reader.peek();
    if (!first) throw new OggError("bad-mp3", "the MP3 file has no whole frame");
    await readId3v1AtEnd(input);
    const comments = tags.entries();
    for (let links = 1; first; first = await reader.peek(), links++) {
      if (links > limits.links) {
        throw limitError("the MP3 file changes its kind too often", "links", limits, first.offset);
      }
      const kind = first.header;
      const { sampleRate, channels } = kind;
      const layout = defaultLayout(channels);
      yield {
        spec: { sampleRate, channels, layout, format: FORMAT, significantBits: 0 },
        comments,
        wavFormat: "s16",
        skip: (frames) => reader.skip(kind, frames),
        next: () => reader.next(kind),
        leave: () => reader.close(),
      };
    }
    const { id3v1, apeOffset, offset } = reader.splitter;
    if (apeOffset !== undefined) tags.drop("the APE tag", apeOffset);
    if (!file && id3v1) missId3v1(id3v1, tags, offset);
  } finally {
    reader.close();
  }
}
