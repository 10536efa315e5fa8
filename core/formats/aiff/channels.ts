// The speakers that a CHAN chunk names. It holds an AudioChannelLayout of CoreAudioTypes.h.
import type { AudioSource } from "../../audio/audio_source.ts";
import { Scratch } from "../../audio/convert.ts";
import {
  defaultLayout,
  DISCRETE,
  type Layout,
  layoutOfMask,
  speakerLayout,
  wavOrder,
} from "../../audio/layout.ts";
import { viewOf } from "../../base/bytes.ts";

const TAG = { descriptions: 0, bitmap: 1, bFormat: 107, discrete: 147, unknown: 0xffff };
const HEAD_BYTES = 12;
const DESCRIPTION_BYTES = 20;
export const MAX_LAYOUT_BYTES = HEAD_BYTES + 255 * DESCRIPTION_BYTES;

/** In the order of WAV's mask, which is also that of Core Audio's labels from 1 on. */
const NAMES = "L R C LFE Ls Rs Lc Rc Cs Lsd Rsd Ts Vhl Vhc Vhr Tbl Tbc Tbr".split(" ");
const REAR_LABELS: Record<number, string | undefined> = { 33: "Rls", 34: "Rrs" };
/** With speakers behind them, the surround pair stands at the sides. */
const MOVED: Record<string, string | undefined> = { Ls: "Lsd", Rs: "Rsd", Rls: "Ls", Rrs: "Rs" };

/** The layout tags whose speakers WAV has, with their channels in stored order. */
const ORDERS: Record<number, string | undefined> = {
  108: "L R Ls Rs",
  109: "L R Ls Rs C",
  110: "L R Ls Rs C Cs",
  113: "L R C",
  114: "C L R",
  115: "L R C Cs",
  116: "C L R Cs",
  117: "L R C Ls Rs",
  118: "L R Ls Rs C",
  119: "L C R Ls Rs",
  120: "C L R Ls Rs",
  121: "L R C LFE Ls Rs",
  122: "L R Ls Rs C LFE",
  123: "L C R Ls Rs LFE",
  124: "C L R Ls Rs LFE",
  125: "L R C LFE Ls Rs Cs",
  126: "L R C LFE Ls Rs Lc Rc",
  127: "C Lc Rc L R Ls Rs LFE",
  128: "L R C LFE Ls Rs Rls Rrs",
  129: "L R Ls Rs C LFE Lc Rc",
  131: "L R Cs",
  132: "L R Ls Rs",
  133: "L R LFE",
  134: "L R LFE Cs",
  135: "L R LFE Ls Rs",
  136: "L R C LFE",
  137: "L R C LFE Cs",
  138: "L R Ls Rs LFE",
  139: "L R Ls Rs C Cs",
  140: "L R Ls Rs C Rls Rrs",
  141: "C L R Ls Rs Cs",
  142: "C L R Ls Rs Cs LFE",
  143: "C L R Ls Rs Rls Rrs",
  144: "C L R Ls Rs Rls Rrs Cs",
  148: "L R Ls Rs C Lc Rc",
  150: "L C R",
  151: "L C R Cs",
  152: "L C R LFE",
  153: "L R Cs LFE",
  154: "L C R Cs LFE",
  155: "L C R Ls Rs Cs",
  156: "L C R Ls Rs Rls Rrs",
  157: "L C R Ls Rs LFE Cs",
  160: "L C R Ls Rs LFE Rls Rrs",
  161: "L C R Ls Rs LFE Lc Rc",
  168: "C L R LFE",
  169: "C L R Cs LFE",
  182: "C L R Ls Rs LFE Cs",
  183: "C L R Ls Rs Rls Rrs LFE",
};

export interface Channels {
  layout: Layout;
  /** For each channel in WAV order, where it is stored. */
  order?: number[];
  /** Says that the chunk names speakers which `layout` cannot. */
  isLost?: boolean;
}

function describedNames(chunk: Uint8Array): string[] {
  const count = Math.floor((chunk.length - HEAD_BYTES) / DESCRIPTION_BYTES);
  return Array.from({ length: Math.min(count, viewOf(chunk).getUint32(8)) }, (_, channel) => {
    const label = viewOf(chunk).getUint32(HEAD_BYTES + channel * DESCRIPTION_BYTES);
    return NAMES[label - 1] ?? REAR_LABELS[label] ?? "";
  });
}

/** AIFF's own orders for more than three channels are ambiguous, so only a CHAN chunk counts. */
export function channelsOf(chunk: Uint8Array | undefined, count: number): Channels {
  if (count <= 2 || !chunk || chunk.length < HEAD_BYTES) {
    return { layout: count <= 3 ? defaultLayout(count) : DISCRETE };
  }
  const tag = viewOf(chunk).getUint16(0);
  if (tag === TAG.discrete || tag === TAG.unknown) return { layout: DISCRETE };
  if (tag === TAG.bitmap) return { layout: layoutOfMask(viewOf(chunk).getUint32(4), count) };
  if (tag === TAG.bFormat && count === 4) {
    return { layout: { kind: "ambisonic", y: 2, hasPair: false } };
  }
  const names = tag === TAG.descriptions ? describedNames(chunk) : ORDERS[tag]?.split(" ") ?? [];
  const hasRear = !names.includes("Lsd") && (names.includes("Rls") || names.includes("Cs"));
  const speakers = names.map((name) =>
    NAMES.indexOf(hasRear || /^R[lr]s$/.test(name) ? MOVED[name] ?? name : name)
  );
  if (speakers.length === count && new Set(speakers).size === count && !speakers.includes(-1)) {
    return { layout: speakerLayout(speakers), order: wavOrder(speakers) };
  }
  return { layout: DISCRETE, isLost: tag !== TAG.descriptions || names.some(Boolean) };
}

/** The source with its stored channel `order[c]` as channel `c`, bit for bit. */
export function reordered(source: AudioSource, order: readonly number[] = []): AudioSource {
  if (order.every((from, to) => from === to)) return source;
  const size = source.spec.format.bytes;
  const places = order.flatMap((from) => Array.from({ length: size }, (_, k) => from * size + k));
  const scratch = new Scratch();
  const next = async () => {
    const samples = await source.next();
    if (!samples) return;
    const [from, bytes] = [samples.bytes, scratch.bytes(samples.bytes.length)];
    for (let frame = 0; frame < bytes.length; frame += places.length) {
      for (let k = 0; k < places.length; k++) bytes[frame + k] = from[frame + places[k]];
    }
    return { ...samples, bytes };
  };
  return { ...source, next };
}
