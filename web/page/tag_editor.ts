// The form for a link's tags and cover.
import type { LinkEdit, LinkSummary } from "../protocol.ts";
import { tellOfFailure } from "./activity.ts";
import { byId, element, removeButton } from "./dom.ts";
import { failure } from "./error_words.ts";
import { MAX_ROWS, showCover } from "./panels.ts";

type Row = [key: string, value: string];

/** The chapters have a list of their own, and a tag with no key cannot be named in a change. */
const isEditable = ([key]: readonly string[]) => key !== "" && !/^CHAPTER\d+/i.test(key);

/** Names only the keys that were edited, so that all others keep their bytes. */
function changesBetween(before: Row[], after: Row[]) {
  const [old, edited] = [before, after].map((rows) =>
    Map.groupBy(rows, ([key]) => key.toUpperCase())
  );
  const differs = (key: string) => JSON.stringify(old.get(key)) !== JSON.stringify(edited.get(key));
  return {
    delete: [...old.keys()].filter((key) => !edited.has(key)),
    set: [...edited].flatMap(([key, rows]) => differs(key) ? rows : []),
  };
}

export class TagEditor {
  readonly #choice = byId<HTMLSelectElement>("link");
  readonly #picker = byId<HTMLInputElement>("cover-file");
  #links: LinkSummary[] = [];
  /** The edits of each link that has been shown. */
  #drafts = new Map<number, { rows: Row[]; cover?: Uint8Array<ArrayBuffer> }>();

  constructor() {
    this.#choice.onchange = () => this.#render();
    byId("add-tag").onclick = () => {
      const row: Row = ["", ""];
      this.#draft.rows.push(row);
      byId("tags").appendChild(this.#line(row)).querySelector("input")!.focus();
    };
    byId("choose-cover").onclick = () => this.#picker.click();
    this.#picker.onchange = () => {
      this.#setCover(this.#picker.files![0]).catch((error) =>
        tellOfFailure("Setting the cover", error)
      );
      this.#picker.value = "";
    };
  }

  get #link(): number {
    return Math.max(0, this.#choice.selectedIndex);
  }

  get #draft() {
    const link = this.#link;
    if (!this.#drafts.has(link)) this.#drafts.set(link, { rows: this.#stored(link) });
    return this.#drafts.get(link)!;
  }

  /** Edits are kept if these are the `same` file's links, as a closer look has found them. */
  show(links: LinkSummary[], same: boolean): void {
    const unchanged = same && links.length === this.#links.length;
    this.#links = links;
    if (unchanged) return;
    this.#drafts.clear();
    const names = links.slice(0, MAX_ROWS).map((_, i) => element("option", {}, `Track ${i + 1}`));
    this.#choice.replaceChildren(...names);
    this.#choice.hidden = links.length === 1;
    this.#render();
  }

  /** Those of each link that was changed. */
  edits(): LinkEdit[] {
    return [...this.#drafts].flatMap(([link, { rows, cover }]) => {
      const filled = rows.filter(([key, value]) => key || value);
      const changes = changesBetween(this.#stored(link), filled);
      return cover || changes.set.length + changes.delete.length > 0
        ? { ...changes, link, cover }
        : [];
    });
  }

  /** A file that is no image is refused now, as it would make every later job fail. */
  async #setCover(file: File): Promise<void> {
    const draft = this.#draft;
    const image = await createImageBitmap(file).catch(({ message }) => {
      throw failure("bad-image", message);
    });
    image.close();
    draft.cover = new Uint8Array(await file.arrayBuffer());
    this.#render();
  }

  #stored(link: number): Row[] {
    return this.#links[link].tags.filter(isEditable).map(([key, value]) => [key, value]);
  }

  #render(): void {
    const { rows, cover } = this.#draft;
    byId("tags").replaceChildren(...rows.slice(0, MAX_ROWS).map((row) => this.#line(row)));
    showCover(cover ? new Blob([cover]) : this.#links[this.#link].cover);
  }

  #line(row: Row): HTMLElement {
    const key = element("input", { value: row[0], ariaLabel: "Tag name", placeholder: "Name" });
    const value = element("textarea", { value: row[1], rows: 1, placeholder: "Value" });
    key.setAttribute("list", "tag-names");
    const remove = removeButton("", () => {
      this.#draft.rows = this.#draft.rows.filter((other) => other !== row);
      line.remove();
      byId("add-tag").focus();
    });
    const name = () => {
      value.ariaLabel = `Value of ${row[0]}`;
      remove.ariaLabel = `Remove ${row[0]}`;
    };
    name();
    key.spellcheck = false;
    key.oninput = () => {
      row[0] = key.value.trim();
      name();
    };
    value.oninput = () => row[1] = value.value;
    const line = element("li", {}, key, value, remove);
    return line;
  }
}
