// The form for a link's tags and cover.
import type { LinkEdit, LinkSummary } from "../protocol.ts";
import { byId, element } from "./dom.ts";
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
  #drafts = new Map<number, { rows: Row[]; cover?: File }>();

  constructor() {
    this.#choice.onchange = () => this.#render();
    byId("add-tag").onclick = () => {
      const row: Row = ["", ""];
      this.#draft.rows.push(row);
      byId("tags").appendChild(this.#line(row)).querySelector("input")!.focus();
    };
    byId("choose-cover").onclick = () => this.#picker.click();
    this.#picker.onchange = () => {
      showCover(this.#draft.cover = this.#picker.files![0]);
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
    const names = links.slice(0, MAX_ROWS).map((_, i) => element("option", {}, `Link ${i}`));
    this.#choice.replaceChildren(...names);
    this.#choice.hidden = links.length === 1;
    this.#render();
  }

  /** Those of the link that is shown, and of each other that was changed. */
  async edits(): Promise<LinkEdit[]> {
    const edits: LinkEdit[] = [];
    for (const [link, { rows, cover }] of this.#drafts) {
      const changes = changesBetween(
        this.#stored(link),
        rows.filter(([key, value]) => key || value),
      );
      if (link !== this.#link && !cover && changes.set.length + changes.delete.length === 0) {
        continue;
      }
      edits.push({ ...changes, link, cover: cover && new Uint8Array(await cover.arrayBuffer()) });
    }
    return edits;
  }

  #stored(link: number): Row[] {
    return this.#links[link].tags.filter(isEditable).map(([key, value]) => [key, value]);
  }

  #render(): void {
    const { rows, cover } = this.#draft;
    byId("tags").replaceChildren(...rows.slice(0, MAX_ROWS).map((row) => this.#line(row)));
    showCover(cover ?? this.#links[this.#link].cover);
  }

  #line(row: Row): HTMLElement {
    const key = element("input", { value: row[0], ariaLabel: "Key", placeholder: "KEY" });
    const value = element("textarea", { value: row[1], rows: 1, placeholder: "Value" });
    const remove = element("button", { type: "button", className: "plain" }, "×");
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
    remove.onclick = () => {
      this.#draft.rows = this.#draft.rows.filter((other) => other !== row);
      line.remove();
      byId("add-tag").focus();
    };
    return line;
  }
}
