// The file's chapters as the user has left them. The waveform and the list both show these.
import type { Chapter, LinkEdit, LinkSummary } from "../../protocol.ts";

/** The tags have three digits for a chapter's number. */
const MAX_PER_LINK = 999;

/** Chapters are stored to the millisecond. */
const toMs = (seconds: number) => Math.round(seconds * 1000);

export class Chapters {
  /** In order of time. A chapter stays the same object through every change. */
  all: Chapter[] = [];
  #links: LinkSummary[] = [];
  /** The link that each chapter is stored in. */
  #linkOf = new Map<Chapter, number>();
  #changedLinks = new Set<number>();
  readonly #listeners: (() => void)[] = [];

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  /** Changes are kept if these are the `same` file's links, as a closer look has found them. */
  show(links: LinkSummary[], same: boolean): void {
    const keeps = same && links.length === this.#links.length && this.#changedLinks.size > 0;
    this.#links = links;
    if (!keeps) {
      this.#linkOf = new Map(
        links.flatMap(({ chapters }, link) => chapters.map((each) => [{ ...each }, link] as const)),
      );
      this.#changedLinks.clear();
    }
    this.#changed();
  }

  /** The chapter at `time`, which is added unless it is there. Undefined if there is no room. */
  add(time: number): Chapter | undefined {
    const { start, link } = this.#placeFor(time);
    const present = this.#at(start);
    if (present) return present;
    if (this.#inLink(link).length >= MAX_PER_LINK) return undefined;
    const titles = new Set(this.all.map(({ title }) => title));
    let number = this.all.filter((other) => other.start < start).length + 1;
    while (titles.has(`Chapter ${number}`)) number++;
    const chapter = { start, title: `Chapter ${number}`, fields: [] };
    this.#linkOf.set(chapter, link);
    this.#changed(link);
    return chapter;
  }

  /** Returns false, and leaves it, if another chapter starts there. */
  move(chapter: Chapter, time: number): boolean {
    const { start, link } = this.#placeFor(time);
    if ((this.#at(start) ?? chapter) !== chapter) return false;
    const from = this.#linkOf.get(chapter)!;
    chapter.start = start;
    this.#linkOf.set(chapter, link);
    this.#changed(from, link);
    return true;
  }

  rename(chapter: Chapter, title: string): void {
    chapter.title = title;
    this.#changed(this.#linkOf.get(chapter)!);
  }

  remove(chapter: Chapter): void {
    const link = this.#linkOf.get(chapter)!;
    this.#linkOf.delete(chapter);
    this.#changed(link);
  }

  /** Where the next chapter starts, or else its link ends. */
  endOf(chapter: Chapter): number {
    const { start, duration } = this.#links[this.#linkOf.get(chapter)!];
    return Math.min(this.all[this.all.indexOf(chapter) + 1]?.start ?? Infinity, start + duration);
  }

  /** Names only the links whose chapters were changed, so that all others keep their bytes. */
  edits(): LinkEdit[] {
    return [...this.#changedLinks].map((link) => {
      const offset = this.#links[link].start;
      const chapters = this.#inLink(link).map((each) => ({ ...each, start: each.start - offset }));
      return { link, chapters };
    });
  }

  #inLink(link: number): Chapter[] {
    return this.all.filter((each) => this.#linkOf.get(each) === link);
  }

  #at(start: number): Chapter | undefined {
    return this.all.find((each) => toMs(each.start) === toMs(start));
  }

  /** The nearest whole millisecond of a link that lies before that link's end. */
  #placeFor(time: number): { start: number; link: number } {
    const link = Math.max(0, this.#links.findLastIndex(({ start }) => toMs(start) <= toMs(time)));
    const { start, duration } = this.#links[link];
    const ms = Math.max(0, Math.min(toMs(time - start), toMs(duration) - 1));
    return { start: start + ms / 1000, link };
  }

  #changed(...links: number[]): void {
    for (const link of links) this.#changedLinks.add(link);
    this.all = [...this.#linkOf.keys()].sort((a, b) => a.start - b.start);
    for (const listener of this.#listeners) listener();
  }
}
