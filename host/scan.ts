import { checkInteger } from "../core/arguments.ts";
import { feedOf, isSeekable, SourceFeed } from "../core/ogg/feed.ts";
import type { Page } from "../core/ogg/page.ts";
import { type Source, Window } from "../core/ogg/source.ts";
import { MAX_THREADS } from "../core/read/pcm_stream.ts";
import { Refusal } from "../core/read/refusal.ts";
import { type Tally, type TallyHooks, tallyPages } from "../core/read/scan.ts";
import { resolveSettings } from "../core/read/settings.ts";
import { abortable, Pacer } from "../core/task.ts";
import { defaultThreads } from "./engine.ts";
import { type Input, type InputOptions, withInput } from "./input.ts";
import { WorkerPool } from "./pool.ts";

/** Options of {@link scan}. */
export interface ScanOptions
  extends Pick<InputOptions, "http" | "limits" | "signal" | "onProgress"> {
  /** The most threads to use on a file. */
  threads?: number;
  /** Shown each page in order, on this thread alone. The page is borrowed. */
  onPage?: (page: Page) => void;
}

/** What {@link scan} counted. */
export interface ScanResult {
  /** The input's size. */
  bytes: number;
  /** The pages whose CRC is right. */
  pages: number;
  /** The bytes that belong to none of them. */
  skippedBytes: number;
}

/** About what this thread scans while a worker starts, and so its head start. */
const HEAD_START_BYTES = 128 << 20;

async function scanInParts(
  source: Source,
  path: string,
  threads: number,
  options: ScanOptions,
  hooks: TallyHooks,
): Promise<Tally> {
  const share = Math.floor((source.size - HEAD_START_BYTES) / threads);
  const endOf = (part: number) => source.size - (threads - 1 - part) * share;
  const pool = new WorkerPool(threads - 1);
  const window = new Window(source);
  // The parts advance together, so the first one's progress stands for all.
  const onProgress = ({ bytes }: { bytes: number }) =>
    options.onProgress?.({
      bytes: Math.min(1, bytes / endOf(0)) * source.size,
      totalBytes: source.size,
    });
  const pacer = new Pacer({ signal: options.signal, onProgress });
  try {
    const parts = Array.from({ length: threads - 1 }, (_, i) => {
      const job = { path, start: endOf(i), end: endOf(i + 1) };
      return pool.run<Tally>("scan", job, []).catch(() => undefined);
    });
    const total = await tallyPages(new SourceFeed(window, pacer), endOf(0), hooks);
    for (const [i, pending] of parts.entries()) {
      let part = await abortable(pending, options.signal);
      // A part that began inside a page may have taken bytes of its body for pages.
      if (!part || (part.firstOffset >= 0 && part.firstOffset < total.nextOffset)) {
        part = await tallyPages(new SourceFeed(window, pacer, total.nextOffset), endOf(i + 1));
      }
      total.pages += part.pages;
      total.pageBytes += part.pageBytes;
      total.nextOffset = Math.max(total.nextOffset, part.nextOffset);
    }
    return total;
  } finally {
    pool.close();
  }
}

/**
 * Verifies the CRC of every page of any Ogg input, as fast as it can be read.
 *
 * @example
 * ```ts
 * import { scan } from "oggkit";
 *
 * const { pages, skippedBytes } = await scan("examples/sample.opus");
 * ```
 */
export async function scan(input: Input, options: ScanOptions = {}): Promise<ScanResult> {
  const most = checkInteger("threads", options.threads ?? defaultThreads(), 1, MAX_THREADS);
  return await withInput(input, options, async ({ bytes, file }) => {
    const refusal = new Refusal(resolveSettings({ limits: options.limits }, isSeekable(bytes)));
    const hooks = { refusal, onPage: options.onPage };
    const threads = Math.min(most, Math.floor((file?.stats.size ?? 0) / HEAD_START_BYTES));
    const feed = feedOf(bytes, options);
    const parallel = file && threads > 1 && !options.onPage;
    const { pages, pageBytes } = parallel
      ? await scanInParts(bytes as Source, file.path, threads, options, hooks)
      : await tallyPages(feed, Infinity, hooks);
    // Pages whose CRCs are all wrong are still Ogg, and a result.
    if (pages === 0 && !refusal.beginsLikeOgg) throw refusal.error();
    const size = parallel ? file.stats.size : feed.offset;
    return { bytes: size, pages, skippedBytes: size - pageBytes };
  });
}
