import { messageOf, OggError } from "../../core/base/error.ts";
import type { FlacDecoder } from "../../core/formats/flac/decoder.ts";
import { SharedCodec } from "../shared_codec.ts";
import type { WasmFlac } from "./module.ts";

/** The words that `create_decoder` has its results written to, in the order of its arguments. */
const RESULT = { channels: 0, rate: 1, bits: 2, frames: 3, out: 4, length: 5, error: 6, state: 7 };

const MAX_CHANNELS = 8;

const compiled = new SharedCodec(compile);

async function compile(): Promise<() => Promise<WasmFlac>> {
  const { Glue, module } = await import("./module.ts").then(({ default: load }) => load());
  return async () => {
    const instance = new Glue({ getModule: () => Promise.resolve(module) }).instantiate();
    await instance.ready;
    return instance;
  };
}

/**
 * The package's floats are divided by the largest sample, round 32 bits, and are infinite at depths
 * such as 12 and 20. So we read libFLAC's integers. In its private state, which lies between these
 * two allocations, the pointer to the package's decoder is followed by `file`, `input` and
 * `output[]`. The package's version is pinned, and a test holds every depth to this.
 */
function outputPointers(words: Int32Array, after: number, decoder: number): Int32Array {
  const at = words.subarray(0, decoder / 4).indexOf(decoder, after / 4);
  if (at < 0) throw new Error("this is not the FLAC decoder that oggkit was built for");
  return words.subarray(at + 3, at + 3 + MAX_CHANNELS);
}

/** A new decoder. It has its own memory, and needs no freeing. */
export async function openFlacDecoder(header: Uint8Array): Promise<FlacDecoder> {
  const instantiate = await compiled.get().catch((cause) => {
    const message = `the FLAC decoder cannot be loaded: ${messageOf(cause)}`;
    throw new OggError("unsupported-format", message, 0, { cause });
  });
  const wasm = await instantiate();
  const heap = new Uint8Array(wasm.HEAP);
  const places = Object.values(RESULT);
  const results = new Uint32Array(wasm.HEAP, wasm.malloc(4 * places.length), places.length);
  const decoder = wasm.create_decoder(...places.map((place) => results.byteOffset + 4 * place));

  const words = new Int32Array(wasm.HEAP);
  const outputs = outputPointers(words, results.byteOffset, decoder);

  const feed = (bytes: Uint8Array): boolean => {
    const at = wasm.malloc(bytes.length);
    if (at === 0) return false;
    heap.set(bytes, at);
    results[RESULT.frames] = results[RESULT.error] = 0;
    const goesOn = wasm.decode_frame(decoder, at, bytes.length) !== 0;
    return goesOn && (results[RESULT.error] === 0 || heap[results[RESULT.error]] === 0);
  };
  feed(header);

  return {
    decode(frame, into) {
      if (!feed(frame)) return false;
      const [channels, frames] = [results[RESULT.channels], results[RESULT.frames]];
      if (channels * frames !== into.length || results[RESULT.out] === 0) return false;
      for (let channel = 0; channel < channels; channel++) {
        let from = outputs[channel] / 4;
        for (let to = channel; to < into.length; to += channels) into[to] = words[from++];
      }
      wasm.free(results[RESULT.out]);
      return true;
    },
  };
}
