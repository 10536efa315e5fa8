// Plays what the library decodes. A browser's own player gives up on chains, damage and OggPCM.
import { PLAYBACK_RATE } from "../protocol.ts";
import type { Helper } from "./helper.ts";

const BLOCK_FRAMES = PLAYBACK_RATE / 2;
/** A tab in the background gets a timer only once a second. */
const AHEAD_SECONDS = 2.5;
const LATENCY_SECONDS = 0.05;
const TICK_MS = 30;

/** One stretch of playing. `origin` is the context's time at which the file's second 0 would sound. */
interface Run {
  from: number;
  fed: number;
  origin: number;
  output: GainNode;
}

export class Player {
  readonly #onChange: () => void;
  #context: AudioContext | undefined;
  #run: Run | undefined;
  #rest = 0;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get playing(): boolean {
    return this.#run !== undefined;
  }

  /** In seconds. */
  get position(): number {
    if (!this.#run) return this.#rest;
    const { from, fed, origin } = this.#run;
    return Math.max(from, Math.min(fed, this.#context!.currentTime - origin));
  }

  /** Stops, and rests at `position`. */
  stop(position = this.position): void {
    this.#run?.output.disconnect();
    this.#run = undefined;
    this.#rest = position;
    this.#onChange();
  }

  /** Plays up to `end`, and settles when it has stopped. */
  async play(reader: Helper, from: number, end: number): Promise<void> {
    this.stop(from);
    const context = this.#context ??= new AudioContext({ sampleRate: PLAYBACK_RATE });
    const run = this.#run = { from, fed: from, origin: -Infinity, output: new GainNode(context) };
    run.output.connect(context.destination);
    void context.resume();
    let [frame, endFrame] = [from, end].map((time) => Math.round(time * PLAYBACK_RATE));
    try {
      while (this.#run === run && (frame < endFrame || this.position < run.fed)) {
        this.#onChange();
        if (frame >= endFrame || run.fed - this.position > AHEAD_SECONDS) {
          await new Promise((resolve) => setTimeout(resolve, TICK_MS));
          continue;
        }
        const frames = Math.min(BLOCK_FRAMES, endFrame - frame);
        const pcm = await reader.call("sound", { frame, frames });
        if (pcm.length > 0) this.#queue(run, pcm, frame / PLAYBACK_RATE);
        else endFrame = frame;
        frame += pcm.length / 2;
      }
    } finally {
      if (this.#run === run) this.stop();
    }
  }

  #queue(run: Run, pcm: Float32Array, time: number): void {
    const context = this.#context!;
    const buffer = context.createBuffer(2, pcm.length / 2, PLAYBACK_RATE);
    for (const channel of [0, 1]) {
      const plane = buffer.getChannelData(channel);
      for (let i = 0; i < plane.length; i++) plane[i] = pcm[2 * i + channel];
    }
    if (run.origin + time < context.currentTime) {
      // At first, and after decoding fell behind. Blocks join cleanly only on whole frames.
      const start = Math.ceil((context.currentTime + LATENCY_SECONDS) * PLAYBACK_RATE);
      run.origin = start / PLAYBACK_RATE - time;
      run.from = time;
    }
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(run.output);
    source.start(run.origin + time);
    run.fed = time + buffer.duration;
  }
}
