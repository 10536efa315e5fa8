// The bar at the foot of the page: long work with its progress, and what came of it.
import { byId, element } from "./dom.ts";
import type { Listeners } from "./helper.ts";
import { explained, sentence } from "./words.ts";

export type Task = Required<Listeners> & { signal: AbortSignal; warnings: string[] };

const MAX_SHOWN_WARNINGS = 4;

export function button(label: string, onclick: () => void): HTMLButtonElement {
  return element("button", { type: "button", onclick }, label);
}

/** Replaces the last notice. */
export function tell(text: string, actions: HTMLElement[] = [], details: string[] = []): void {
  const notice = byId("notice");
  const lines = details.slice(0, MAX_SHOWN_WARNINGS).map(sentence);
  if (details.length > lines.length) lines.push(`And ${details.length - lines.length} more.`);
  const words = element("p", {}, text, ...lines.map((line) => element("small", {}, line)));
  const close = button("Dismiss", () => notice.replaceChildren());
  notice.replaceChildren(element("div", { className: "row" }, words, ...actions, close));
}

export function tellOfFailure(what: string, error: unknown): void {
  tell(`${what} failed. ${explained(error as Error)}`);
  byId("notice").firstElementChild!.classList.add("failed");
}

/** Shows `work` until it ends, fails or is cancelled, by its button or by `controller`. */
export async function perform(
  label: string,
  work: (task: Task) => Promise<void>,
  controller = new AbortController(),
): Promise<void> {
  const { signal } = controller;
  const bar = element("progress", { ariaLabel: label });
  const cancel = button("Cancel", () => {
    controller.abort();
    tell(`${label} was cancelled.`);
  });
  const row = element("div", { className: "row" }, element("p", {}, `${label}…`), bar, cancel);
  byId("work").append(row);
  signal.addEventListener("abort", () => row.remove());
  const warnings: string[] = [];
  try {
    await work({
      signal,
      warnings,
      onProgress: (share) => bar.value = share,
      onWarning: (message) => warnings.includes(message) || warnings.push(message),
    });
  } catch (error) {
    if (!signal.aborted) tellOfFailure(label, error);
  } finally {
    row.remove();
  }
}
