import { OggError } from "../core/base/error.ts";
import type { Codec } from "../core/opus/codec.ts";
import { type Binder, BINDERS, NoKoffi, type Signature } from "../runtime/binders.ts";
import { environment, globals, runtimeName } from "../runtime/globals.ts";
import { withLoadLock } from "../runtime/load_lock.ts";
import { NativeDecoder } from "./decoder.ts";
import { NativeEncoder } from "./encoder.ts";
import { type Library, SYMBOLS } from "./symbols.ts";

const MAC_FOLDERS = ["", "/opt/homebrew/lib/", "/usr/local/lib/", "/opt/local/lib/"];

/** Where libopus lies on each platform, and how to get it. The bare ".so" needs a -dev package. */
const PLATFORMS: Record<string, { paths: string[]; install: string }> = {
  linux: { paths: ["libopus.so.0", "libopus.so"], install: "apt install libopus0" },
  darwin: { paths: MAC_FOLDERS.map((at) => `${at}libopus.0.dylib`), install: "brew install opus" },
  win32: { paths: ["opus.dll", "libopus-0.dll"], install: "vcpkg install opus" },
};

export interface NativeCodec extends Codec {
  /** What was loaded, for threads to load the same. */
  path: string;
}

const loaded = new Map<string, NativeCodec>();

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
  const platform = () => PLATFORMS[globals().process!.platform] ?? PLATFORMS.linux;
  const chosen = override ?? environment("OGGKIT_LIBOPUS");
  const paths = chosen === undefined ? platform().paths : [chosen];
  let cause: unknown;
  for (const path of paths) {
    try {
      if (!loaded.has(path)) loaded.set(path, open(bind, path));
      return loaded.get(path)!;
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
  const advice = `Install it with \`${platform().install}\`, or set OGGKIT_LIBOPUS to its path`;
  throw unavailable(`tried ${paths.join(", ")}. ${advice}`, cause);
}
