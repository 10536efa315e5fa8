// Where a file is cut to give each chapter a file of its own, and what those are called.
import { OggError } from "../base/error.ts";
import { remark, type Reporter } from "../base/findings.ts";
import { clock, quoted } from "../base/text.ts";
import type { LinkState } from "../demux/link.ts";
import { chapterEntries, chaptersWithFields, withoutChapters } from "../tags/chapters.ts";
import { type Comments, replaceKey, toEntry, valuesOf } from "../tags/comments.ts";
import { withoutTrackGain } from "../tags/part.ts";

/** One chapter's audio, in the frames of its link. */
export interface ChapterPart {
  link: LinkState;
  start: number;
  end: number;
  /** Counts from 1. Audio before the first chapter is number 0. */
  number: number;
  /** Empty if it has none. */
  title: string;
  /** The link's comments, made into those of a track. */
  comments(): Comments;
}

/** A name may have 255 bytes, and needs room for a number, a stem and an extension. */
const MAX_TITLE_BYTES = 120;

/** A title as part of a file's name, on any system. Something else must come before and after it. */
export function titleInName(title: string): string {
  const plain = title.slice(0, 4 * MAX_TITLE_BYTES).normalize("NFC")
    .replace(/[\p{Cc}\p{Cs}\s\u200e\u200f\u202a-\u202e\u2066-\u2069]+/gu, " ")
    .replace(/[/\\:*?"<>|]/g, "_").replace(/^[ .]+/, "");
  const { read } = new TextEncoder().encodeInto(plain, new Uint8Array(MAX_TITLE_BYTES));
  return plain.slice(0, read).replace(/[ .]+$/, "");
}

/** The whole's title becomes the album's, or, where there is an album, that of a group within it. */
function trackComments(whole: Comments, { title, number }: ChapterPart, total: number): Comments {
  let { entries } = whole;
  const set = (key: string, values: string[]) =>
    entries = replaceKey(entries, key, values.map((value) => toEntry(key, value)));
  const titles = valuesOf(whole, "TITLE");
  if (title && title !== titles[0]) {
    const free = ["ALBUM", "GROUPING"].find((key) => valuesOf(whole, key).length === 0);
    if (free) set(free, titles);
    set("TITLE", [title]);
  }
  set("TRACKNUMBER", [String(number)]);
  set("TRACKTOTAL", [String(total)]);
  set("TOTALTRACKS", []);
  return { ...whole, entries };
}

/** Parts that cover all of the links. A link without chapters is one part. */
export function chapterParts(links: readonly LinkState[], reporter: Reporter): ChapterPart[] {
  const lists = links.map(({ comments }) => chaptersWithFields(comments));
  if (lists.every((list) => list.length === 0)) {
    throw new OggError("no-chapters", "there are no chapters to split at");
  }
  const parts: ChapterPart[] = [];
  let number = lists[0][0]?.start > 0 ? -1 : 0;
  links.forEach((link, index) => {
    const chapters = lists[index];
    const common = withoutChapters(link.comments);
    if (chapters.length === 0) {
      chapters.push({ start: 0, title: valuesOf(link.comments, "TITLE")[0] ?? "" });
    }
    if (chapters[0].start > 0) chapters.unshift({ start: 0, title: "" });
    const frameOf = (seconds = Infinity) =>
      Math.min(Math.round(seconds * link.mapping.sampleRate), link.samples);
    chapters.forEach(({ start: seconds, title, fields }, i) => {
      const [start, end] = [frameOf(seconds), frameOf(chapters[i + 1]?.start)];
      if (start === end) {
        const message = `the chapter ${quoted(title)} at ${
          clock(seconds)
        } has no audio; made no part for it`;
        return reporter.note(
          remark("chapter-empty", message, link.offset, link.startSeconds + seconds),
        );
      }
      // A chapter that has more than a title, such as a URL, stays one.
      const own = fields?.length ? chapterEntries([{ start: 0, title, fields }]) : [];
      const comments = () => {
        const all = trackComments({ ...link.comments, entries: [...common, ...own] }, part, number);
        return end - start < link.samples ? withoutTrackGain(all) : all;
      };
      const part: ChapterPart = {
        link,
        start,
        end: end < link.samples ? end : Infinity,
        number: ++number,
        title,
        comments,
      };
      parts.push(part);
    });
  });
  return parts;
}
