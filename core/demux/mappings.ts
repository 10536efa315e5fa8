import type { Mapping } from "../audio/mapping.ts";
import { hasMagic } from "../base/bytes.ts";
import type { PageView } from "../ogg/page.ts";
import { OPUS_MAGIC } from "../opus/head.ts";
import { OpusMapping } from "../opus/mapping.ts";
import { PCM_MAGIC } from "../oggpcm/head.ts";
import { PcmMapping } from "../oggpcm/mapping.ts";

export interface MappingKind {
  name: string;
  magic: string;
  /** Throws an `OggError` for a header that cannot be used. */
  parse(packet: Uint8Array, offset: number): Mapping;
}

const KINDS: readonly MappingKind[] = [
  { name: "Opus", magic: OPUS_MAGIC, parse: (packet, offset) => new OpusMapping(packet, offset) },
  { name: "OggPCM", magic: PCM_MAGIC, parse: (packet, offset) => new PcmMapping(packet, offset) },
];

/** The mapping whose ID header begins the page. */
export function mappingOf(page: PageView): MappingKind | undefined {
  if (page.continued) return undefined;
  for (let i = 0; i < KINDS.length; i++) {
    if (hasMagic(page.bytes, KINDS[i].magic, page.bodyStart, page.end)) return KINDS[i];
  }
}
