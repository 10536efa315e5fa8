import { checkInteger, MAX_THREADS } from "../../core/base/arguments.ts";
import { use } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { resolveSettings } from "../../core/demux/settings.ts";
import { WhyNotOgg } from "../../core/demux/why_not_ogg.ts";
import { withRemedy } from "../../core/formats/table.ts";
import { isSeekable } from "../../core/io/feed.ts";
import type { Source, SourceWindow } from "../../core/io/source.ts";
import type { Page } from "../../core/ogg/page.ts";
import { withPageWindow, withWholeFeed } from "../../core/ogg/page_memory.ts";
import { type TallyHooks, tallyPages } from "../../core/ogg/tally.ts";
import { defaultThreads } from "../../host/engine.ts";
import { type Input, type InputOptions, openInput } from "../../host/input.ts";
import type { Opened } from "../../host/opened.ts";
import { withStreams } from "../../host/streams.ts";
import { scanOnThreads } from "../../host/workers/scan_shares.ts";

/** Options of {@link scan}. */
export interface ScanOptions
  extends Pick<InputOptions, "exact" | "http" | "limits" | "signal" | "onProgress" | "onWarning"> {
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

/** About what this thread scans while a worker starts. */
const MIN_BYTES_PER_THREAD = 128 << 20;

const OPTIONS: OptionNames<ScanOptions> = { onPage: true };

/**
 * Verifies the CRC of every page of any Ogg input, as fast as it can be read.
 *
 * @param input Ogg with any codec, as a path, URL, bytes or stream.
 * @param options The threads to use, and a listener for each page.
 * @throws {OggError} With "not-ogg" if the input has no page.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { scan } from "oggkit";
 *
 * const { pages, skippedBytes } = await scan("examples/sample.opus");
 * ```
 */
export async function scan(input: Input, options: ScanOptions = {}): Promise<ScanResult> {
  return await withStreams(input, options, () => {
    warnOfUnknown("scan", options, OPTIONS);
    const most = checkInteger("threads", options.threads ?? defaultThreads(), 1, MAX_THREADS);
    return use(
      openInput(input, options),
      (opened) =>
        scanOpened(opened, options.onPage ? 1 : most, options).catch((error) => {
          throw withRemedy(error);
        }),
    );
  });
}

async function scanOpened(
  { bytes, file }: Opened,
  mostThreads: number,
  options: ScanOptions,
): Promise<ScanResult> {
  const whyNotOgg = new WhyNotOgg(resolveSettings({ limits: options.limits }, isSeekable(bytes)));
  const hooks: TallyHooks = {
    onPage: options.onPage,
    onSearch(chunk, sync) {
      whyNotOgg.limitSearch(sync.searchedBytes);
      if (chunk) whyNotOgg.see(chunk);
    },
  };

  const threads = Math.min(mostThreads, Math.floor((file?.stats.size ?? 0) / MIN_BYTES_PER_THREAD));
  const onThreads = (window: SourceWindow) =>
    scanOnThreads(window, file!.path, threads, options, hooks);
  const { pages, pageBytes, nextOffset } = threads > 1
    ? await withPageWindow(bytes as Source, onThreads)
    : await withWholeFeed(bytes, options, (feed) => tallyPages(feed, Infinity, hooks));
  // Pages whose CRCs are all wrong are still Ogg, and a result.
  if (pages === 0 && !whyNotOgg.beginsLikeOgg) throw whyNotOgg.error();
  const size = threads > 1 ? file!.stats.size : nextOffset;
  return { bytes: size, pages, skippedBytes: size - pageBytes };
}
