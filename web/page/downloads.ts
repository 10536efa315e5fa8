// Hands files to the browser, no faster than it takes them.
import { element } from "./dom.ts";

/** Chromium drops downloads without a word once more than ten have begun in a second. */
const BURST = { downloads: 10, milliseconds: 1100 };

const wait = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** For each of the last downloads, a promise that it no longer counts. */
const recent: Promise<unknown>[] = [];
let turn = Promise.resolve();

async function begin(file: File): Promise<void> {
  if (recent.length === BURST.downloads) await recent.shift();
  // With no type, a browser might add an extension of its own to the name.
  const href = URL.createObjectURL(new Blob([file], { type: "application/octet-stream" }));
  element("a", { href, download: file.name }).click();
  recent.push(wait(BURST.milliseconds));
  // The download holds the blob once it has begun.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Resolves once the download has begun. */
export function download(file: File): Promise<void> {
  return turn = turn.then(() => begin(file));
}
