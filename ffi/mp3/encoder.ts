// LAME as WebAssembly.
import { copyOf } from "../../core/base/bytes.ts";
import type { Mp3Encoder, Mp3Settings } from "../../core/formats/mp3/codecs.ts";
import { checkWebAssembly } from "../webassembly.ts";
import { unavailable } from "./unavailable.ts";

/** The package's encoder. Each has a memory of its own, and can be configured again. */
interface Lame {
  configure(settings: object): void;
  encode(planes: readonly Float32Array[]): Uint8Array;
  finalize(): Uint8Array;
}

/** The last one that finished. One that is dropped halfway is collected. */
let idle: Lame | undefined;

async function instantiate(): Promise<Lame> {
  // Bun would take the wait for the compiler for the end of the program, and exit.
  const keepAlive = setInterval(() => {}, 1000);
  try {
    checkWebAssembly();
    return await (await import("./lame.ts")).createMp3Encoder();
  } catch (cause) {
    throw unavailable("writing", "wasm-media-encoders", cause);
  } finally {
    clearInterval(keepAlive);
  }
}

export async function openMp3Encoder(settings: Mp3Settings): Promise<Mp3Encoder> {
  const { sampleRate, channels, coding } = settings;
  const reused = idle;
  idle = undefined;
  const lame = reused ?? await instantiate();
  // Left to itself, LAME lowers the rate at low bitrates.
  lame.configure({ sampleRate, outputSampleRate: sampleRate, channels, ...coding });
  return {
    encode: (planes) => lame.encode(planes),
    finish() {
      const rest = copyOf(lame.finalize());
      idle = lame;
      return rest;
    },
  };
}
