import { OggError } from "../base/error.ts";
import type { TaskOptions } from "../base/task.ts";
import type { LinkState } from "../demux/link.ts";
import type { Sink } from "../io/sink.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import { mergeChapters, type PlacedChapters, withoutChapters } from "../tags/chapters.ts";
import { type Comments, keyOf, NO_COMMENTS } from "../tags/comments.ts";
import { GAIN_KEYS } from "../tags/gain.ts";
import { type CopyOptions, type CopyPlan, PacketCopier, WHOLE_LINK } from "./packet_copier.ts";

/** What links must agree in to be decoded as one, by the name that an error gives it. */
const TRAITS: Record<string, (link: LinkState) => unknown> = {
  "codec": ({ mapping }) => mapping.codec,
  "channel count": ({ mapping }) => mapping.channels,
  "sample rate": ({ mapping }) => mapping.sampleRate,
  "channel layout": ({ mapping }) => mapping.layout,
  "way of coding channels and samples": ({ mapping }) => mapping.coding(),
  "header gain": ({ mapping }) => mapping.gainQ8,
};

/** Puts inputs one after another, as a chain or merged into one link. */
export class Joiner {
  readonly #copier: PacketCopier;
  readonly #merge: boolean;
  #first: LinkState | undefined;
  #inputFrames = 0;
  readonly #chapters: PlacedChapters[] = [];
  /** Whether a link after the first has chapters, which the headers as written lack. */
  hasLateChapters = false;

  constructor(sink: Sink, merge: boolean, options: CopyOptions) {
    this.#copier = new PacketCopier(sink, options);
    this.#merge = merge;
  }

  async add(ogg: OggInput, task: TaskOptions): Promise<void> {
    const cursor = ogg.cursor(task);
    for (let link; (link = await cursor.nextLink());) {
      await this.#copier.copy(cursor, this.#merge ? this.#merged(link) : WHOLE_LINK, ogg.reporter);
      if (this.#merge) this.#placeChapters(link);
      else await this.#copier.endLink();
      this.#inputFrames += link.samples;
    }
    ogg.reporter.flush();
  }

  async end(): Promise<{ duration: number; links: number; addedFrames: number }> {
    const mergedFrames = await this.#copier.endLink();
    const { seconds: duration, links } = this.#copier;
    return { duration, links, addedFrames: this.#merge ? mergedFrames - this.#inputFrames : 0 };
  }

  /** The merged link's comments, with the chapters of all its parts. */
  withChapters(comments: Comments): Comments {
    return {
      ...comments,
      entries: [...withoutChapters(comments), ...mergeChapters(this.#chapters)],
    };
  }

  /** Notes where the link that was just copied has come to lie. */
  #placeChapters(link: LinkState): void {
    const others = new Set(withoutChapters(link.comments));
    const entries = link.comments.entries.filter((entry) => !others.has(entry));
    if (entries.length === 0) return;
    this.hasLateChapters ||= link !== this.#first;
    const { openFrames } = this.#copier;
    const [start, end] = [Math.max(0, openFrames - link.samples), openFrames].map((frames) =>
      frames / link.mapping.sampleRate
    );
    this.#chapters.push({ comments: { ...NO_COMMENTS, entries }, start, end });
  }

  /** Within a link nothing can be trimmed, so a joint keeps what is left of the two packets at it. */
  #merged(link: LinkState): CopyPlan {
    const first = this.#first;
    if (!first) {
      this.#first = link;
      // The first part's loudness is not the whole's.
      const entries = link.comments.entries.filter((entry) => !GAIN_KEYS.includes(keyOf(entry)));
      return { ...WHOLE_LINK, comments: { ...link.comments, entries } };
    }
    for (const [name, trait] of Object.entries(TRAITS)) {
      if (JSON.stringify(trait(link)) === JSON.stringify(trait(first))) continue;
      const message = `cannot merge: the ${name} differs from the first link's`;
      throw new OggError("layouts-differ", message, link.offset);
    }
    return { ...WHOLE_LINK, lead: 0 };
  }
}
