// The bar at the foot of the page: long work with its progress, and what came of it.
import type { Warning } from "../protocol.ts";
import { button, byId, element } from "./dom.ts";
import { codeOf, errorWords } from "./error_words.ts";
import { findingWords } from "./finding_words.ts";
import type { Listeners } from "./helper.ts";
import { sentence } from "./words.ts";

export type Task = Required<Listeners> & { signal: AbortSignal; warnings: Warning[] };

const MAX_MESSAGES = 50;

/** The library's own messages, behind a click. */
export function technical(messages: string[]): HTMLElement {
  const lines = messages.slice(0, MAX_MESSAGES).map(sentence);
  if (messages.length > lines.length) lines.push(`And ${messages.length - lines.length} more.`);
  const summary = element("summary", {}, "Technical details");
  return element("details", {}, summary, ...lines.map((line) => element("p", {}, line)));
}

export function clearNotice(): void {
  byId("notice").replaceChildren();
}

function show(kind: string, parts: HTMLElement[], actions: HTMLElement[]): void {
  const words = element("div", { className: "words" }, ...parts);
  const row = element("div", { className: `row ${kind}` }, words, ...actions);
  row.append(button("Dismiss", clearNotice));
  byId("notice").replaceChildren(row);
}

/** Replaces the last notice. */
export function tell(text: string, actions: HTMLElement[] = [], warnings: Warning[] = []): void {
  const meanings = new Set(warnings.map((each) => findingWords({ ...each, count: undefined })));
  show("", [
    element("p", {}, text),
    ...[...meanings].map((line) => element("small", {}, line)),
    ...warnings.length > 0 ? [technical(warnings.map(({ message }) => message))] : [],
  ], actions);
}

export function tellOfFailure(what: string, error: unknown, actions: HTMLElement[] = []): void {
  const words = element("p", {}, `${what} failed. ${errorWords(codeOf(error))}`);
  show("failed", [words, technical([(error as Error).message || `${codeOf(error)}`])], actions);
}

/** The bar takes its room from the page above it, which moves on to keep the focus in view. */
export function keepFocusInView(): void {
  const view = byId("view");
  let lastBottom = 0;
  new ResizeObserver(() => {
    const { bottom } = view.getBoundingClientRect();
    const focused = view.querySelector(":focus")?.getBoundingClientRect();
    if (focused && focused.bottom > bottom && focused.top < lastBottom) {
      view.querySelector(":focus")!.scrollIntoView({ block: "nearest" });
    }
    lastBottom = bottom;
  }).observe(view);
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
  const warnings: Warning[] = [];
  try {
    await work({
      signal,
      warnings,
      onProgress: (share) => bar.value = share,
      onWarning: (warning) => {
        if (!warnings.some(({ message }) => message === warning.message)) warnings.push(warning);
      },
    });
  } catch (error) {
    if (!signal.aborted) tellOfFailure(label, error);
  } finally {
    row.remove();
  }
}
