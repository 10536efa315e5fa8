import type { Codec, CodecDecoder, DecoderConfig } from "../opus/codec.ts";

/** A decoder, with what it needs to be made as good as new. */
export interface KeptDecoder {
  decoder: CodecDecoder;
  freshState: Uint8Array | undefined;
  key: string;
}

/** More layouts than this at once are rare, and their decoders are then made anew. */
const MAX_SPARE = 8;

/** Decoders that nobody is using. Copying a fresh state is quicker than making a new one. */
const spare = new WeakMap<Codec, KeptDecoder[]>();

/** A fresh decoder. Give it back when it is no longer needed, or just drop it. */
export async function takeDecoder(codec: Codec, config: DecoderConfig): Promise<KeptDecoder> {
  const key = `${config.sampleRate} ${config.streams} ${config.coupledStreams} ${config.mapping}`;
  const list = spare.get(codec) ?? [];
  const at = list.findLastIndex((kept) => kept.key === key);
  if (at < 0) {
    const decoder = await codec.decoder(config);
    return { decoder, freshState: decoder.state?.slice(), key };
  }
  const [kept] = list.splice(at, 1);
  kept.decoder.state!.set(kept.freshState!);
  return kept;
}

export function returnDecoder(codec: Codec, kept: KeptDecoder): void {
  if (kept.freshState) spare.set(codec, [...spare.get(codec)?.slice(1 - MAX_SPARE) ?? [], kept]);
}
