import { messageOf, OggError } from "../core/base/error.ts";
import type { Codec } from "../core/opus/codec.ts";
import { loadLibopus } from "./libopus.ts";

/** The embedded codec, whose code is fetched only now. `reason` is why it is needed. */
export async function loadEmbedded(reason = "libopus is not in use"): Promise<Codec> {
  try {
    return await (await import("./embedded/shared.ts")).embedded.get();
  } catch (cause) {
    const message = `${reason}. The embedded codec cannot be loaded either: ${messageOf(cause)}`;
    throw new OggError("no-libopus", message, 0, { cause });
  }
}

/** The codec that another thread has chosen: the libopus at `path`, or else the embedded one. */
export async function codecAt(path: string | undefined): Promise<Codec> {
  return path === undefined ? await loadEmbedded() : loadLibopus(path);
}
