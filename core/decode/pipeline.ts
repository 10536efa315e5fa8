import type { AudioSpec } from "../audio/audio_source.ts";
import { Scratch } from "../audio/convert.ts";
import { BLOCK_SAMPLES, type Samples } from "../audio/sample_formats.ts";
import { equalStates, type StageState } from "../audio/stage.ts";
import { bytesOf } from "../base/bytes.ts";
import type { Report } from "../base/findings.ts";
import { clock } from "../base/text.ts";
import { rescaleUp } from "../base/time.ts";
import type { Codec } from "../opus/codec.ts";
import { MAX_PACKET_FRAMES, OPUS_RATE } from "../opus/toc.ts";
import type { Batch } from "./batcher.ts";
import { type KeptDecoder, returnDecoder, takeDecoder } from "./decoders.ts";
import { differWhileIdle } from "./guess.ts";
import type { LinkPlan } from "./link_plan.ts";
import { Renderer } from "./renderer.ts";

/** Enough for a decoder to overwrite what it keeps of the last few frames. */
const TRIAL_PACKETS = 8;

/** All that a pipeline remembers between two batches. */
export interface PipelineState {
  /** Both are empty between links. */
  decoder: StageState;
  renderer: StageState;
  finisher: StageState;
  /** The frames of output that have been rendered. */
  frames: number;
}

export function equalPipelineStates(a: PipelineState, b: PipelineState): boolean {
  const stages = ["renderer", "finisher", "decoder"] as const;
  return a.frames === b.frames && stages.every((stage) => equalStates(a[stage], b[stage]));
}

/** Decodes and renders batches, in blocks that stay in the cache. Every thread runs this. */
export class Pipeline {
  /** The positions of the packets that the codec refused, for the caller to take away. */
  readonly refused: number[] = [];
  readonly #output: AudioSpec;
  readonly #getCodec: () => Promise<Codec>;
  readonly #scratch = { decoded: new Scratch(), floats: new Scratch(), mixed: new Scratch() };
  #codec: Codec | undefined;
  #kept: KeptDecoder | undefined;
  #plan: LinkPlan | undefined;
  #renderer: Renderer | undefined;

  constructor(output: AudioSpec, getCodec: () => Promise<Codec>) {
    this.#output = output;
    this.#getCodec = getCodec;
  }

  /** Where in the output the next block starts. */
  get position(): number {
    return this.#plan!.outputStart + this.#renderer!.position - this.#plan!.start;
  }

  /** Starts on a link, as at its first batch. */
  async begin(plan: LinkPlan): Promise<void> {
    this.release();
    this.#plan = plan;
    this.#renderer = new Renderer(plan, this.#output, this.#scratch);
    if (!plan.decoder) return;
    this.#kept = await takeDecoder(this.#codec ??= await this.#getCodec(), plan.decoder);
  }

  /** Goes on in the middle of a link, from the state after the batch before. */
  async resume(plan: LinkPlan, { decoder, renderer }: PipelineState): Promise<void> {
    if (plan.id !== this.#plan?.id) await this.begin(plan);
    this.#kept?.decoder.state?.set(decoder[0] as Uint8Array);
    this.#renderer!.restore(renderer);
  }

  /** Starts at any batch, with a decoder whose state is a `guess` or else fresh. */
  async jumpTo({ plan, position }: Batch, guess?: Uint8Array): Promise<void> {
    await this.begin(plan);
    if (guess) this.#kept!.decoder.state!.set(guess);
    const start = rescaleUp(Math.max(0, position), plan.linkRate, this.#output.sampleRate);
    this.#renderer!.position = Math.max(plan.start, start);
  }

  /** After `batch` has run from a fresh state: whether `earlier` would have been a better guess. */
  misses(earlier: Uint8Array, batch: Batch): boolean {
    const { decoder, freshState } = this.#kept!;
    const state = decoder.state!;
    const fresh = { before: freshState!, after: state.slice() };
    const { channels } = batch.plan.decoded;
    const room = this.#scratch.decoded.floats(MAX_PACKET_FRAMES * channels, false) as Float32Array;
    const [count, refused] = [batch.ends.length, this.refused.length];
    state.set(earlier);
    for (let at = Math.max(0, count - TRIAL_PACKETS); at < count; at++) {
      this.#decode(batch, at, at + 1, 0, room);
    }
    const missed = differWhileIdle(fresh, { before: earlier, after: state });
    state.set(fresh.after);
    this.refused.length = refused;
    return missed;
  }

  /** The decoder's state goes into `room`, if that is large enough. */
  save(room?: ArrayBuffer): Pick<PipelineState, "decoder" | "renderer"> {
    const renderer = this.#renderer!.save();
    const state = this.#kept?.decoder.state;
    if (!state) return { decoder: [], renderer };
    const fits = room !== undefined && room.byteLength >= state.length;
    const copy = fits ? new Uint8Array(room, 0, state.length) : new Uint8Array(state.length);
    copy.set(state);
    return { decoder: [copy], renderer };
  }

  /** Lets others use the decoder. */
  release(): void {
    if (this.#kept) returnDecoder(this.#codec!, this.#kept);
    this.#kept = this.#plan = undefined;
  }

  /** A batch's output, in blocks that are each valid until the next. */
  *run(batch: Batch): Generator<Samples> {
    const { plan: { decoder, decoded }, durations, sureFrames } = batch;
    const renderer = this.#renderer!;
    if (!decoder && batch.frames > 0) {
      yield* renderer.render(batch.data, batch.position, sureFrames);
    }
    const samplesPerFrame = decoded.channels * decoded.sampleRate / OPUS_RATE;
    for (let at = 0, position = batch.position; decoder && at < durations.length;) {
      const first = at;
      let frames = durations[at++];
      while (at < durations.length && (frames + durations[at]) * samplesPerFrame <= BLOCK_SAMPLES) {
        frames += durations[at++];
      }
      const into = this.#scratch.decoded.floats(Math.round(frames * samplesPerFrame), false);
      this.#decode(batch, first, at, position, into as Float32Array);
      yield* renderer.render(bytesOf(into), position, sureFrames);
      position += frames;
    }
    if (batch.last) yield* renderer.finish(sureFrames);
  }

  #decode(batch: Batch, first: number, end: number, position: number, into: Float32Array): void {
    const { data, ends, durations, plan: { decoded: { channels, sampleRate } } } = batch;
    const { decoder } = this.#kept!;
    for (let i = first, at = 0; i < end; position += durations[i++]) {
      const packet = data.subarray(i > 0 ? ends[i - 1] : 0, ends[i]);
      const room = into.subarray(at, at += durations[i] * sampleRate / OPUS_RATE * channels);
      if (!decoder.decode(packet, room)) this.refused.push(position);
    }
  }
}

export function tellOfRefused(plan: LinkPlan, positions: number[], report: Report): void {
  for (const position of positions.splice(0)) {
    const time = plan.startSeconds + position / OPUS_RATE;
    const cause = `libopus refuses the packet at ${clock(time)}`;
    report("packet-malformed", plan.offset, { cause, remedy: "concealed it" }, time);
  }
}
