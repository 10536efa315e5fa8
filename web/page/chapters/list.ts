// The list of a chain's tracks and of the chapters, where a chapter's time and title can be typed.
import type { Chapter, LinkSummary, Span } from "../../protocol.ts";
import type { Chapters } from "./chapters.ts";
import { button, byId, element, removeButton, Rows } from "../dom.ts";
import { MAX_ROWS, trackName } from "../panels.ts";
import type { Timeline } from "../timeline.ts";
import { clock, secondsOf, TIME_EXAMPLE } from "../words.ts";

type Item = Chapter | LinkSummary;

const isChapter = (item: Item): item is Chapter => "fields" in item;

export class ChapterList {
  readonly #chapters: Chapters;
  readonly #timeline: Timeline;
  readonly #rows = new Rows(
    byId("contents"),
    (item: Item) => isChapter(item) ? this.#chapterRow(item) : this.#trackRow(item),
  );
  #links: LinkSummary[] = [];

  constructor(chapters: Chapters, timeline: Timeline) {
    this.#chapters = chapters;
    this.#timeline = timeline;
    chapters.onChange(() => this.#render());
  }

  show(links: LinkSummary[]): void {
    this.#links = links;
    byId("contents-title").textContent = links.length > 1 ? "Tracks and chapters" : "Chapters";
    this.#render();
  }

  #selectButton(span: () => Span): HTMLButtonElement {
    return button("Select", () => {
      this.#timeline.select(span());
      this.#timeline.seek(span().start);
    });
  }

  #trackRow(link: LinkSummary): HTMLElement {
    const { start, duration } = link;
    const name = trackName(link, this.#links.indexOf(link));
    const select = this.#selectButton(() => ({ start, end: start + duration }));
    select.ariaLabel = `Select ${name}`;
    const parts = [element("time", {}, clock(start, 3)), element("span", {}, name), select];
    return element("li", { className: "link" }, ...parts);
  }

  #chapterRow(chapter: Chapter): HTMLElement {
    const time = element("input", { className: "start", autocomplete: "off" });
    time.onchange = () => {
      const seconds = secondsOf(time.value);
      const problem = isNaN(seconds)
        ? TIME_EXAMPLE
        : seconds > this.#timeline.duration
        ? "This is past the end"
        : this.#chapters.move(chapter, seconds)
        ? ""
        : "Another chapter starts there";
      time.setCustomValidity(problem);
      time.reportValidity();
    };
    const title = element("input", { placeholder: "Untitled", dir: "auto" });
    title.oninput = () => this.#chapters.rename(chapter, title.value);
    const select = this.#selectButton(() => {
      return { start: chapter.start, end: this.#chapters.endOf(chapter) };
    });
    const remove = removeButton("", () => {
      byId("contents").focus();
      this.#chapters.remove(chapter);
    });
    return element("li", { className: "chapter" }, time, title, select, remove);
  }

  #render(): void {
    const all: Item[] = [...this.#links.length > 1 ? this.#links : [], ...this.#chapters.all];
    const items = all.sort((a, b) => a.start - b.start).slice(0, MAX_ROWS);
    this.#rows.show(items).forEach((row, index) => {
      const item = items[index];
      if (!isChapter(item)) return;
      const [time, title] = row.querySelectorAll("input");
      const [select, remove] = row.querySelectorAll("button");
      const name = item.title.slice(0, 120) || "Untitled";
      time.value = clock(item.start, 3);
      time.setCustomValidity("");
      if (title !== document.activeElement) title.value = item.title;
      time.ariaLabel = `Start of ${name}`;
      title.ariaLabel = `Title of the chapter at ${clock(item.start, 1)}`;
      select.ariaLabel = `Select ${name}`;
      remove.ariaLabel = `Remove ${name}`;
    });
    byId("contents-hint").textContent = all.length > items.length
      ? `And ${all.length - items.length} more.`
      : this.#chapters.all.length > 0
      ? "On the waveform, drag a chapter's flag to move it, or click it to rename it."
      : 'There are no chapters yet. Click the waveform where one should start, and choose "Add a chapter".';
  }
}
