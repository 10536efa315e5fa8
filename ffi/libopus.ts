import { OggError } from "../core/base/error.ts";
import type { Codec } from "../core/opus/codec.ts";
import { type Binder, BINDERS, NoKoffi, type Signature } from "../runtime/binders.ts";
import { environment, runtimeName } from "../runtime/globals.ts";
import { withLoadLock } from "../runtime/load_lock.ts";
import { NativeDecoder } from "./decoder.ts";
import { NativeEncoder } from "./encoder.ts";
import { installCommand, libraryNames, placesOf } from "./libopus_places.ts";
import { type Library, SYMBOLS } from "./symbols.ts";

export interface NativeCodec extends Codec {
  /** What was loaded, for threads to load the same. */
  path: string;
}

/** By path, and by what was asked for, so that no later call has to search. */
const loaded = new Map<string | undefined, NativeCodec>();

function open(bind: Binder, path: string): NativeCodec {
  const bound = new Map<string, unknown>();
  const library = ((key) => {
    const signature: Signature = SYMBOLS[key];
    if (!bound.has(key)) {
      bound.set(
        key,
        withLoadLock(() => bind(path, signature.name ?? key, signature)),
      );
    }
    return bound.get(key);
  }) as Library;
  return {
    path,
    version: library("opus_get_version_string")(),
    native: true,
    decoder: (config) => new NativeDecoder(library, config),
    encoder: (config) => new NativeEncoder(library, config),
  };
}

function unavailable(why: string, cause?: unknown): OggError {
  return new OggError("no-libopus", `libopus cannot be loaded: ${why}`, 0, { cause });
}

/** The system's libopus: from `override`, else from OGGKIT_LIBOPUS, else from the usual places. */
export function loadLibopus(override?: string): NativeCodec {
  const bind = BINDERS[runtimeName()];
  if (!bind) throw unavailable("there is no FFI here. Use Deno, Bun, or Node 20.16 or later");
  const chosen = override ?? environment("OGGKIT_LIBOPUS");
  if (loaded.has(chosen)) return loaded.get(chosen)!;
  const names = libraryNames(chosen);
  let cause: unknown;
  for (const path of names.flatMap((name) => placesOf(name))) {
    try {
      const codec = loaded.get(path) ?? open(bind, path);
      loaded.set(path, codec).set(chosen, codec);
      return codec;
    } catch (error) {
      cause = error;
      if ((error as Error).name === "NotCapable") {
        throw unavailable("run Deno with --allow-ffi", error);
      }
      if (error instanceof NoKoffi) {
        const advice = "Install that with: npm install koffi";
        throw unavailable(`Node reaches it through koffi. ${advice}`, error);
      }
    }
  }
  const advice = `Install it with \`${installCommand()}\`, or set OGGKIT_LIBOPUS to its path`;
  throw unavailable(`tried ${names.join(", ")}. ${advice}`, cause);
}
