import type { PageView } from "../ogg/page.ts";
import type { DroppedPages } from "./dropped_pages.ts";
import type { PageOrder } from "./page_order.ts";

/** How many links back, or earlier reconnects, a burst is followed. */
const MEMORY_LINKS = 4;

/**
 * Finds the pages that a server sends again after a reconnect. It sends a link's headers, and then
 * a burst of its latest pages, which may reach back into the links before.
 */
export class Reconnects {
  /** The memory of the latest links, the last one last. */
  readonly #orders: PageOrder[] = [];
  readonly #dropped: DroppedPages;
  /** Which of them the burst has come to; undefined outside a burst. */
  #at: number | undefined;

  constructor(dropped: DroppedPages) {
    this.#dropped = dropped;
  }

  get inBurst(): boolean {
    return this.#at !== undefined;
  }

  note(order: PageOrder): void {
    if (this.#orders.push(order) > MEMORY_LINKS) this.#orders.shift();
  }

  /** Whether the first audio page after some headers begins a burst. It can only if it `mayBe`. */
  begins(page: PageView, mayBe: boolean): boolean {
    const at = mayBe ? this.#orders.findLastIndex((order) => order.remembers(page)) : -1;
    const resent = this.#decide(page, at >= 0);
    if (resent) this.#at = Math.max(0, at);
    return resent;
  }

  /** Whether a page is part of the burst. One that is not ends it, if it is `ours`. */
  continues(page: PageView, ours: boolean): boolean {
    // Headers that belong to the burst are those of a later link.
    const from = this.#at! + (page.bos ? 1 : 0);
    const at = this.#orders.findIndex((order, i) => i >= from && order.remembers(page));
    const resent = this.#decide(page, at >= 0);
    if (resent) this.#at = Math.max(0, at);
    else if (ours || page.bos) this.#at = undefined;
    return resent;
  }

  #decide(page: PageView, remembered: boolean): boolean {
    return this.#dropped.decide(page, remembered ? "resent" : undefined) === "resent";
  }
}
