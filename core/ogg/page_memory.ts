// The memory of the page kernels. WebAssembly sees no other, so pages are read straight into it
// where that can be done, and are otherwise copied to its mirror.
import { TaskMonitor, type TaskOptions } from "../base/task.ts";
import { type Bytes, type Feed, feedOf, isSeekable, SourceFeed } from "../io/feed.ts";
import { type Source, SourceWindow, WINDOW_BYTES } from "../io/source.ts";
import { createKernels, type Kernels } from "../simd/kernels.ts";

/** As much as one read from a file and a page more, and small enough to stay in the cache. */
export const MIRROR_BYTES = WINDOW_BYTES;
/** So many passes at once can have a window here. Memory that is never touched costs nothing. */
const WINDOWS = 4;

export interface PageKernels extends Kernels {
  /** What the last walk passed, as assembly/pages.ts lays it out. */
  results: Int32Array;
}

let kernels: PageKernels | null | undefined;
let freeWindows: Uint8Array[] = [];

/** Null where the runtime has no WebAssembly with SIMD. The heap begins with the mirror. */
export function pageKernels(): PageKernels | null {
  if (kernels !== undefined) return kernels;
  const made = createKernels(MIRROR_BYTES + WINDOWS * WINDOW_BYTES);
  if (!made) return kernels = null;
  const { call, heap, base } = made;
  call.initCrc();
  freeWindows = Array.from({ length: WINDOWS }, (_, i) => {
    return new Uint8Array(heap.buffer, base + MIRROR_BYTES + i * WINDOW_BYTES, WINDOW_BYTES);
  });
  return kernels = { ...made, results: new Int32Array(heap.buffer, call.walkResults()) };
}

/** Room that the kernels can see, for a pass that does not wait. */
export function idleWindow(): Uint8Array | undefined {
  return pageKernels() ? freeWindows.at(-1) : undefined;
}

/** Runs a pass over a source with a window that the kernels can see, if one is free. */
export async function withPageWindow<T>(
  source: Source,
  pass: (window: SourceWindow) => Promise<T>,
): Promise<T> {
  const bytes = pageKernels() ? freeWindows.pop() : undefined;
  const window = new SourceWindow(source, bytes);
  try {
    return await pass(window);
  } finally {
    if (bytes && !window.reading) freeWindows.push(bytes);
  }
}

/** Runs one pass over all of an input. */
export function withWholeFeed<T>(
  bytes: Bytes,
  task: TaskOptions,
  pass: (feed: Feed) => Promise<T>,
): Promise<T> {
  if (!isSeekable(bytes)) return pass(feedOf(bytes, task));
  return withPageWindow(bytes, (window) => pass(new SourceFeed(window, new TaskMonitor(task))));
}
