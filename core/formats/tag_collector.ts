import { ByteBuffer, utf8 } from "../base/bytes.ts";
import { limitError, type Limits, resolveLimits } from "../base/limits.ts";
import type { TaskOptions } from "../base/task.ts";
import { checkCount, metadataDropped } from "../containers/metadata.ts";
import type { ByteReader } from "../io/byte_reader.ts";
import { type Chapter, chapterEntries } from "../tags/chapters.ts";
import { keyOf } from "../tags/comments.ts";
import { PICTURE_KEY, type PictureFile, pictureValue } from "../tags/picture.ts";

/** Where a file has a key in two places, the lower rank counts. */
export const RANK = { comments: 0, id3: 1, text: 2, fallback: 3 } as const;

/** Gathers an input's tags as comments, within the limits. */
export class TagCollector {
  readonly limits: Required<Limits>;
  readonly #task: TaskOptions;
  readonly #ranked: Uint8Array[][] = [[], [], [], []];
  readonly #chapters: Chapter[] = [];
  readonly #dropped = new Set<string>();
  #count = 0;
  #bytes = 0;

  constructor(task: TaskOptions & { limits?: Limits }) {
    this.#task = task;
    this.limits = resolveLimits(task.limits);
  }

  /** A copy of the next `size` bytes, or of those that are there. */
  async read(reader: ByteReader, size: number): Promise<Uint8Array> {
    const held = new ByteBuffer();
    while (held.length < size) {
      const part = await reader.readUnits(1, size - held.length);
      if (part.length === 0) break;
      if ((this.#bytes += part.length) > this.limits.commentBytes) {
        throw limitError("the tags are too large", "commentBytes", this.limits, reader.offset);
      }
      held.append(part);
    }
    return held.view();
  }

  addEntry(entry: Uint8Array, offset: number, rank: number = RANK.comments): void {
    checkCount(++this.#count, this.limits, offset);
    this.#ranked[rank].push(entry);
  }

  add(key: string, value: string, offset: number, rank: number): void {
    const validKey = key.replace(/[^\x20-\x3c\x3e-\x7d]/g, "_") || "_";
    if (value !== "") this.addEntry(utf8(`${validKey}=${value}`), offset, rank);
  }

  addPicture(picture: PictureFile | undefined, offset: number, rank: number = RANK.comments): void {
    if (picture) this.add(PICTURE_KEY, pictureValue(picture), offset, rank);
    else this.drop("a damaged picture", offset);
  }

  addChapter(chapter: Chapter, offset: number): void {
    checkCount(++this.#count, this.limits, offset);
    this.#chapters.push(chapter);
  }

  /** Warns, once for each kind, of something that does not come along. */
  drop(what: string, offset: number, advice = ""): void {
    if (this.#dropped.has(what) || this.#dropped.size >= 20) return;
    this.#dropped.add(what);
    this.#task.onWarning?.(metadataDropped(`left out ${what}${advice}`, offset));
  }

  /** Another collector with the same limits, which warns of nothing. */
  apart(): TagCollector {
    return new TagCollector({ limits: this.limits });
  }

  /** Another collector that warns as this one does, for a file that follows this one. */
  forNextFile(): TagCollector {
    return new TagCollector(this.#task);
  }

  /** Whether it has met anything, be that kept or dropped. */
  get hasMetAny(): boolean {
    return this.#count > 0 || this.#dropped.size > 0;
  }

  entries(): Uint8Array[] {
    const all = [...this.#ranked, chapterEntries(this.#chapters)];
    return all.reduce((kept, more) => {
      const keys = new Set(kept.map(keyOf));
      return kept.concat(more.filter((entry) => !keys.has(keyOf(entry))));
    });
  }
}
