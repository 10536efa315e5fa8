import { OggError } from "../../core/base/error.ts";
import { MAX_UNPADDED_BYTES } from "../../core/opus/framing.ts";
import { MAX_PACKET_FRAMES } from "../../core/opus/toc.ts";
import { checked } from "../symbols.ts";
import type { WasmModule } from "./module.ts";

/** Well above the largest state, a stereo encoder's 48 kB. */
const MAX_STATE_BYTES = 128 << 10;
const MAX_SAMPLES = 2 * MAX_PACKET_FRAMES;

/**
 * libopus's mono and stereo codecs, with each state in an array of the caller's, as the system's
 * library has it. A state may be moved (opus.h says so), so it visits the module's memory for one
 * call, which takes about a microsecond. Nothing needs freeing, and that memory never grows.
 */
export class WasmOpus {
  readonly version: string;
  /** What `decode` reads and `encode` writes. */
  readonly packet: Uint8Array;
  /** What `encode` reads and `decode` writes. */
  readonly samples: Float32Array;
  readonly #module: WasmModule;
  readonly #state: Uint8Array;
  /** Views of the start of `#state` and of `samples`, by their length. */
  readonly #stateViews = new Map<number, Uint8Array>();
  readonly #sampleViews = new Map<number, Float32Array>();

  constructor(module: WasmModule) {
    const sizes = [MAX_STATE_BYTES, MAX_UNPADDED_BYTES, 4 * MAX_SAMPLES];
    const [state, packet, samples] = sizes.map((bytes) => module._malloc(bytes));
    // If the memory must grow for `#newState`, that has to happen before any view is made.
    module._free(module._malloc(4 * MAX_STATE_BYTES));
    const { buffer } = module.HEAPU8;
    this.#module = module;
    this.#state = new Uint8Array(buffer, state, MAX_STATE_BYTES);
    this.packet = new Uint8Array(buffer, packet, MAX_UNPADDED_BYTES);
    this.samples = new Float32Array(buffer, samples, MAX_SAMPLES);
    this.version = module.UTF8ToString(module._oc_get_version_string());
  }

  newDecoder(sampleRate: number, channels: number): Uint8Array {
    return this.#newState(() => this.#module._oc_create_decoder(sampleRate, channels, 0));
  }

  newEncoder(sampleRate: number, channels: number, application: number): Uint8Array {
    return this.#newState(() =>
      this.#module._oc_create_encoder(sampleRate, channels, application, 0)
    );
  }

  /** The first so many of `samples`. */
  firstSamples(count: number): Float32Array {
    let view = this.#sampleViews.get(count);
    if (!view) this.#sampleViews.set(count, view = this.samples.subarray(0, count));
    return view;
  }

  /** Returns the count of frames, or an error code. */
  decode(state: Uint8Array, packetBytes: number, maxFrames: number, fec: boolean): number {
    const at = this.#enter(state);
    const packet = this.packet.byteOffset;
    const pcm = this.samples.byteOffset;
    const frames = this.#module._oc_decode_float(at, packet, packetBytes, pcm, maxFrames, +fec);
    this.#leave(state);
    return frames;
  }

  /** Returns the packet's length. */
  encode(state: Uint8Array, frames: number, maxBytes: number): number {
    const at = this.#enter(state);
    const pcm = this.samples.byteOffset;
    const length = this.#module._oc_encode_float(at, pcm, frames, this.packet.byteOffset, maxBytes);
    this.#leave(state);
    return checked("encode", length);
  }

  set(state: Uint8Array, request: number, value: number): void {
    const status = this.#module._oc_encoder_ctl(this.#enter(state), request, value);
    checked(`take setting ${request}`, status);
    this.#leave(state);
  }

  lookaheadFrames(state: Uint8Array): number {
    const frames = this.#module._oc_encoder_ctl_get_lookahead(this.#enter(state));
    return checked("tell its lookahead", frames);
  }

  #enter(state: Uint8Array): number {
    this.#state.set(state);
    return this.#state.byteOffset;
  }

  #leave(state: Uint8Array): void {
    let view = this.#stateViews.get(state.length);
    if (!view) this.#stateViews.set(state.length, view = this.#state.subarray(0, state.length));
    state.set(view);
  }

  /**
   * The module does not tell a state's size, but a state ends before the block allocated after it.
   * The area is cleared first, so that the few bytes between the two are always the same.
   */
  #newState(create: () => number): Uint8Array {
    const module = this.#module;
    const area = module._malloc(MAX_STATE_BYTES);
    module.HEAPU8.fill(0, area, area + MAX_STATE_BYTES);
    module._free(area);
    const start = create();
    const end = module._malloc(MAX_STATE_BYTES);
    const state = module.HEAPU8.slice(start, end);
    module._free(end);
    module._free(start);
    if (start === area && end > start && state.length <= MAX_STATE_BYTES) return state;
    throw new OggError("codec-error", "the embedded libopus could not start a codec");
  }
}
