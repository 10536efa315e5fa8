// libmpg123 as WebAssembly. We go below the package's class, whose `decode` prints its errors, can
// loop for ever on one, and allocates with each call.
import type { Mp3Decoder } from "../../core/formats/mp3/codecs.ts";
import { SharedCodec } from "../shared_codec.ts";
import type { WasmMpg123 } from "./mpg123.ts";
import { unavailable } from "./unavailable.ts";

const MPG123_NEED_MORE = -10;
const MPG123_NEW_FORMAT = -11;
/** The largest frame is one of Layer II at 384 kb/s and 32 kHz, with 1,729 bytes. */
const INPUT_BYTES = 2048;
/** What the package's own class gives the C code to write to. */
const OUTPUT_FLOATS = 2889 * 16 * 2;
/**
 * An instance's memory cannot grow, so it serves this many decoders at a time. Then a new one takes
 * over, and the old one is collected along with the decoders that were never closed.
 */
const MAX_DECODERS = 32;

/** One copy of the library, with the buffers that its decoders share. */
class Instance {
  decoders = 0;
  readonly #wasm: WasmMpg123;
  readonly #input: Uint8Array;
  readonly #output: Float32Array;
  /** The handle or the count of samples, the rate, and an error's text. */
  readonly #results: Uint32Array;

  constructor(wasm: WasmMpg123) {
    this.#wasm = wasm;
    this.#input = new Uint8Array(wasm.HEAP, wasm.malloc(INPUT_BYTES), INPUT_BYTES);
    this.#output = new Float32Array(wasm.HEAP, wasm.malloc(4 * OUTPUT_FLOATS), OUTPUT_FLOATS);
    this.#results = new Uint32Array(wasm.HEAP, wasm.malloc(12), 3);
  }

  open(): Mp3Decoder {
    let handle = 0;
    const reset = () => {
      if (handle !== 0) this.#wasm.mpeg_frame_decoder_destroy(handle);
      handle = 0;
    };
    this.decoders++;
    return {
      decode: (frame) => this.#decode(handle ||= this.#create(), frame),
      reset,
      close: () => {
        reset();
        this.decoders--;
      },
    };
  }

  #create(): number {
    const error = this.#wasm.mpeg_frame_decoder_create(this.#results.byteOffset, 0);
    if (error !== 0) throw new Error(`libmpg123 cannot make a decoder: error ${error}`);
    return this.#results[0];
  }

  #decode(handle: number, frame: Uint8Array): Float32Array | undefined {
    this.#input.set(frame);
    if (this.#wasm.mpeg_decoder_feed(handle, this.#input.byteOffset, frame.length) !== 0) return;
    let status = this.#read(handle);
    if (status === MPG123_NEW_FORMAT && this.#results[0] === 0) status = this.#read(handle);
    if (status !== 0 && status !== MPG123_NEED_MORE) return;
    return this.#output.subarray(0, 2 * this.#results[0]);
  }

  #read(handle: number): number {
    const [out, at] = [this.#output.byteOffset, this.#results.byteOffset];
    this.#results[0] = 0;
    return this.#wasm.mpeg_decoder_read(handle, out, OUTPUT_FLOATS, at, at + 4, at + 8);
  }
}

/**
 * The package requires three of Node's modules as it loads, which in an ES module made by esbuild
 * takes a global `require`. Such a bundle runs the import in the next microtask, so one is lent for
 * that long.
 */
async function importPackage() {
  const scope = globalThis as { require?: unknown; process?: { getBuiltinModule?: unknown } };
  const lent = "require" in scope ? undefined : scope.process?.getBuiltinModule;
  const loading = import("./mpg123.ts");
  if (lent && Reflect.set(scope, "require", lent)) queueMicrotask(() => delete scope.require);
  return await loading;
}

const current = new SharedCodec(async () => {
  return new Instance(await (await importPackage()).instantiate());
});

export async function openMp3Decoder(): Promise<Mp3Decoder> {
  for (;;) {
    const instance = await current.get().catch((cause) => {
      throw unavailable("reading", "mpg123-decoder", cause);
    });
    if (instance.decoders < MAX_DECODERS) return instance.open();
    current.retire(instance);
  }
}
