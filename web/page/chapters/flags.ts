// The chapters' flags along the top of the waveform, which are dragged to move and pressed to rename.
import type { Chapter } from "../../protocol.ts";
import { tell } from "../activity.ts";
import type { Chapters } from "./chapters.ts";
import { byId, element, Rows } from "../dom.ts";
import { MAX_ROWS } from "../panels.ts";
import { DRAG_PIXELS, type Timeline } from "../timeline.ts";
import { clock } from "../words.ts";

export class ChapterFlags {
  readonly #chapters: Chapters;
  readonly #timeline: Timeline;
  readonly #flags = new Rows(byId("flags"), (chapter: Chapter) => this.#flag(chapter));
  readonly #editor = byId("flag-editor");
  readonly #title = byId<HTMLInputElement>("flag-title");

  constructor(chapters: Chapters, timeline: Timeline) {
    this.#chapters = chapters;
    this.#timeline = timeline;
    chapters.onChange(() => this.#render());
    timeline.onViewChange(() => this.#render());
    timeline.addKey("c", () => this.#add());
    byId("add-chapter").onclick = () => this.#add();
    this.#editor.addEventListener("focusout", ({ relatedTarget }) => {
      if (!this.#editor.contains(relatedTarget as Node)) this.#editor.hidden = true;
    });
    // Safari gives a pressed button no focus, and the editor would close before the click.
    this.#editor.onmousedown = (event) =>
      void (event.target === this.#title || event.preventDefault());
  }

  #add(): void {
    const chapter = this.#chapters.add(this.#timeline.position);
    if (chapter) this.#edit(chapter, byId("wave"));
    else tell("There is no room for another chapter. Players read only 999.");
  }

  /** Opens the editor over a chapter's flag. The focus goes on to `next` afterwards. */
  #edit(chapter: Chapter, next: HTMLElement): void {
    const before = chapter.title;
    const percent = Math.max(0, this.#timeline.percentOf(chapter.start));
    this.#editor.style.setProperty("--at", `${percent}%`);
    this.#editor.hidden = false;
    this.#title.value = before;
    this.#title.focus();
    this.#title.select();
    this.#title.oninput = () => this.#chapters.rename(chapter, this.#title.value);
    this.#title.onkeydown = (event) => {
      if (event.isComposing || (event.key !== "Enter" && event.key !== "Escape")) return;
      event.preventDefault();
      if (event.key === "Escape" && chapter.title !== before) {
        this.#chapters.rename(chapter, before);
      }
      next.focus();
    };
    byId("flag-done").onclick = () => next.focus();
    byId("flag-remove").onclick = () => this.#remove(chapter);
  }

  #remove(chapter: Chapter): void {
    byId("wave").focus();
    this.#chapters.remove(chapter);
  }

  #flag(chapter: Chapter): HTMLElement {
    const flag = element("button", { type: "button", title: "Drag to move, or click to rename" });
    let drag: { x: number; start: number } | undefined;
    let wasDragged = false;
    flag.onpointerdown = ({ clientX, pointerId, button }) => {
      if (button !== 0) return;
      flag.setPointerCapture(pointerId);
      [drag, wasDragged] = [{ x: clientX, start: chapter.start }, false];
    };
    flag.onpointermove = ({ clientX }) => {
      if (!drag || !(wasDragged ||= Math.abs(clientX - drag.x) > DRAG_PIXELS)) return;
      this.#move(chapter, drag.start + this.#timeline.secondsIn(clientX - drag.x));
    };
    flag.onpointerup = flag.onpointercancel = () => drag = undefined;
    // A click that a key has made has a `detail` of 0.
    flag.onclick = ({ detail }) => void (detail > 0 && wasDragged || this.#edit(chapter, flag));
    flag.onkeydown = (event) => {
      const step = this.#timeline.stepFor(event);
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key === "ArrowLeft") this.#move(chapter, chapter.start - step);
      else if (event.key === "ArrowRight") this.#move(chapter, chapter.start + step);
      else if (event.key === "Delete" || event.key === "Backspace") this.#remove(chapter);
      else return;
      event.preventDefault();
    };
    return flag;
  }

  /** A flag stays within what is shown, or it would be lost from the hand that holds it. */
  #move(chapter: Chapter, time: number): void {
    const { start, end } = this.#timeline.view;
    this.#chapters.move(
      chapter,
      Math.max(start + 0.0005 * Math.sign(start), Math.min(end - 0.001, time)),
    );
  }

  #render(): void {
    const { start, end } = this.#timeline.view;
    const shown = this.#chapters.all.filter((each) => each.start >= start && each.start < end)
      .slice(0, MAX_ROWS);
    this.#flags.show(shown).forEach((flag, index) => {
      const [{ start, title }, next] = [shown[index], shown[index + 1]];
      const left = this.#timeline.percentOf(start);
      const right = next ? this.#timeline.percentOf(next.start) : 100;
      flag.style.setProperty("--at", `${left}%`);
      flag.style.maxWidth = `${right - left}%`;
      flag.textContent = title.slice(0, 120) || "Untitled";
      flag.ariaLabel = `${flag.textContent}, a chapter at ${clock(start, 1)}`;
    });
  }
}
