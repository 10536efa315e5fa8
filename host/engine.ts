import { OggError } from "../core/base/error.ts";
import { type Finding, remark } from "../core/base/findings.ts";
import type { Codec, Engine } from "../core/opus/codec.ts";
import { loadEmbedded } from "../ffi/embedded.ts";
import { loadLibopus } from "../ffi/libopus.ts";
import { builtin, runtimeName } from "../ffi/runtime.ts";
import { sharedPool } from "./pool.ts";

/** Which Opus codec to use. */
export interface CodecOptions {
  /** The path of libopus. By default OGGKIT_LIBOPUS, and then the usual places. */
  libopus?: string;
  /** Fail without the system's libopus, where decoding would fall back to WebAssembly. */
  native?: boolean;
}

/** Each thread holds a share of audio, and more than this outrun the one that writes. */
const MAX_DEFAULT_THREADS = 8;

export function defaultThreads(): number {
  if (runtimeName() === "browser") return 1;
  const cores = globalThis.navigator?.hardwareConcurrency ??
    builtin<typeof import("node:os")>("node:os").availableParallelism();
  return Math.min(cores, MAX_DEFAULT_THREADS);
}

export function engineFor(
  options: CodecOptions & { onWarning?: (warning: Finding) => void },
): Engine {
  let embedded: Promise<Codec> | undefined;
  let path: string | undefined;
  return {
    async codec(native) {
      try {
        if (embedded && !native) return await embedded;
        const codec = loadLibopus(options.libopus);
        path = codec.path;
        return codec;
      } catch (error) {
        if (native || options.native || !(error instanceof OggError)) throw error;
        const codec = await (embedded = loadEmbedded(error));
        const message = `${error.message}; used the slower embedded decoder`;
        if (runtimeName() !== "browser") options.onWarning?.(remark("embedded-decoder", message));
        return codec;
      }
    },
    defaultThreads,
    pool: sharedPool(() => path),
  };
}
