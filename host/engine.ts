import { OggError } from "../core/base/error.ts";
import { type Finding, remark } from "../core/base/findings.ts";
import type { Codec, Engine } from "../core/opus/codec.ts";
import { loadEmbedded } from "../ffi/codec.ts";
import { loadLibopus } from "../ffi/libopus.ts";
import { fs } from "../runtime/files.ts";
import { builtin, runtimeName } from "../runtime/globals.ts";
import { cpuQuota } from "./cpu_quota.ts";
import { sharedPool } from "./workers/pool.ts";

/** Which Opus codec to use. */
export interface CodecOptions {
  /** The path of libopus. By default OGGKIT_LIBOPUS, and then the usual places. */
  libopus?: string;
  /** Fail without the system's libopus, where the embedded codec would take its place. */
  native?: boolean;
}

/** Each thread holds a share of audio, and more than this outrun the one that writes. */
const MAX_DEFAULT_THREADS = 8;

let quota: number | undefined;

function textOf(path: string): string {
  try {
    return fs().readFileSync(path, "latin1");
  } catch {
    return "";
  }
}

export function defaultThreads(): number {
  if (runtimeName() === "browser") return 1;
  const cores = globalThis.navigator?.hardwareConcurrency ??
    builtin<typeof import("node:os")>("node:os").availableParallelism();
  quota ??= runtimeName() === "node" ? cpuQuota(textOf) : Infinity;
  return Math.min(cores, quota, MAX_DEFAULT_THREADS);
}

export function engineFor(
  options: CodecOptions & { onWarning?: (warning: Finding) => void },
): Engine {
  let chosen: Promise<Codec> | undefined;
  let path: string | undefined;

  async function choose(): Promise<Codec> {
    try {
      const codec = loadLibopus(options.libopus);
      path = codec.path;
      return codec;
    } catch (error) {
      if (options.native || !(error instanceof OggError)) throw error;
      const codec = await loadEmbedded(error.message);
      const message = `used the embedded decoder and encoder, as ${error.message}`;
      if (runtimeName() !== "browser") options.onWarning?.(remark("embedded-decoder", message));
      return codec;
    }
  }

  return { codec: () => chosen ??= choose(), defaultThreads, pool: sharedPool(() => path) };
}
