import {
  type Finding,
  remark,
  type Report,
  Reporter,
  type ReporterOptions,
} from "../base/findings.ts";
import { TaskMonitor, type TaskOptions } from "../base/task.ts";
import { grouped } from "../base/text.ts";
import { Cursor } from "../demux/cursor.ts";
import { type Start, STEP } from "../demux/demuxer.ts";
import { linkAt, type LinkState } from "../demux/link.ts";
import { type ReadTask, resolveSettings, type Settings } from "../demux/settings.ts";
import { type Bytes, isSeekable } from "../io/feed.ts";
import { type Source, SourceWindow } from "../io/source.ts";
import { withPageWindow } from "../ogg/page_memory.ts";
import { bisect, countUpTo } from "./bisect.ts";
import { indexByEnds, indexEveryPage, type LinkIndex } from "./link_index.ts";
import { MISLEADING } from "./links_by_ends.ts";

/** Reading every page of this much takes about a tenth of a second. */
const MAX_DEFAULT_EXACT_BYTES = 256 << 20;

export function endsMisled(offset: number, time = 0, remedy = "they may be wrong"): Finding {
  const what = `the data from byte ${grouped(offset)} contradicts the ends of the file`;
  return remark(
    "ends-misled",
    `${what}, which gave its length and positions; ${remedy}`,
    offset,
    time,
  );
}

/** An opened input: its links as far as they are known, and cursors into it. */
export class OggInput {
  readonly settings: Settings;
  readonly reporter: Reporter;
  /** Undefined for a stream. */
  readonly source: Source | undefined;
  /** Whether every page is to be read before a length or a position is relied on. */
  readonly wantsExact: boolean;
  readonly #task: TaskOptions;
  readonly #reporting: Pick<ReporterOptions, "strict" | "restate">;
  #index: LinkIndex = { links: [], exact: false, faults: [] };
  /** What opening read, for the first reader to go on with. */
  #spareWindow: SourceWindow | undefined;
  #contradicted = false;
  #streamCursor: Cursor | undefined;
  /** Lets whoever reads a stream take over from whoever opened it. */
  readonly #streamTask: TaskOptions;

  private constructor(bytes: Bytes, options: ReadTask, local: boolean) {
    this.source = isSeekable(bytes) ? bytes : undefined;
    this.settings = resolveSettings(options, this.source !== undefined);
    this.wantsExact = options.exact ?? (local && this.source!.size <= MAX_DEFAULT_EXACT_BYTES);
    const { signal, onProgress, onWarning, strict, restate } = options;
    this.#task = { signal };
    this.#reporting = { strict, restate };
    this.#streamTask = { signal, onProgress, onWarning };
    this.reporter = new Reporter({
      strict,
      restate,
      onWarning: (w) => this.#streamTask.onWarning?.(w),
    });
  }

  /** Faults met in opening a source wait for `tellFindings`, as a straight read meets them again. */
  static async open(bytes: Bytes, options: ReadTask, local = false): Promise<OggInput> {
    const ogg = new OggInput(bytes, options, local);
    const { source, settings } = ogg;
    options.signal?.throwIfAborted();
    if (source) {
      if (options.exact || (options.needsLength && ogg.wantsExact)) await ogg.verify();
      else {
        ogg.#spareWindow = new SourceWindow(source);
        ogg.#index = await indexByEnds(ogg.#spareWindow, new TaskMonitor(ogg.#task), settings);
      }
    } else {
      const cursor = Cursor.over(bytes, ogg.#streamTask, settings, ogg.reporter.report);
      ogg.noteLink((await cursor.nextLink())!);
      cursor.putBack(STEP.link);
      ogg.#streamCursor = cursor;
    }
    return ogg;
  }

  get links(): readonly LinkState[] {
    return this.#index.links;
  }

  /** Whether lengths and positions rest on every page, as they always do on a stream. */
  get exact(): boolean {
    return this.#index.exact || !this.source;
  }

  /** The reporter for a reader, which may have a listener of its own. */
  reporterFor({ onWarning }: TaskOptions): Reporter {
    if (!this.source || !onWarning || onWarning === this.#streamTask.onWarning) {
      return this.reporter;
    }
    return new Reporter({ ...this.#reporting, onWarning });
  }

  /** Passes on the faults that opening met. */
  tellFindings(): void {
    for (const fault of this.#index.faults) this.reporter.add(fault);
  }

  /** Adds a link that reading a stream has come to. */
  noteLink(link: LinkState): void {
    if (!this.source) this.#index.links[link.index] = link;
  }

  /** Reads every page of a source, if that has not been done, so that `links` is sure. */
  async verify(): Promise<void> {
    if (!this.source || this.#index.exact) return;
    const monitor = new TaskMonitor(this.#task);
    this.#index = await withPageWindow(
      this.source,
      (window) => indexEveryPage(window, monitor, this.settings),
    );
  }

  /** Call this before relying on a length or a position. */
  async verifyIfWanted(): Promise<void> {
    if (this.wantsExact) await this.verify();
  }

  /** Reads a stream to its end, so that `links` is complete. */
  async drain(): Promise<void> {
    if (this.source) return;
    const cursor = this.takeStream({});
    for (let link; (link = await cursor.nextLink());) this.noteLink(link);
    this.reporter.flush();
  }

  /** A stream's only cursor. */
  takeStream({ signal, onProgress, onWarning }: TaskOptions): Cursor {
    const cursor = this.#streamCursor;
    if (!cursor) throw new TypeError("a stream can be read only once");
    this.#streamCursor = undefined;
    const task = this.#streamTask;
    task.signal = signal ?? task.signal;
    task.onProgress = onProgress ?? task.onProgress;
    task.onWarning = onWarning ?? task.onWarning;
    return cursor;
  }

  /** A window for one reader of a source. */
  window(): SourceWindow {
    const window = this.#spareWindow ?? new SourceWindow(this.source!);
    this.#spareWindow = undefined;
    return window;
  }

  /** A cursor at the start of the input. */
  cursor(task: TaskOptions, reporter = this.reporter): Cursor {
    if (!this.source) return this.takeStream(task);
    return this.#cursorFrom(this.window(), task, reporter);
  }

  /**
   * A cursor in link `index` of a source, whose first packet starts at or before `position`.
   * Undefined means that the file turned out to be other than its ends said: `links` has been
   * corrected, and the caller should work out its position again.
   */
  async cursorAt(
    window: SourceWindow,
    task: TaskOptions,
    index: number,
    position: number,
    reporter = this.reporter,
  ): Promise<Cursor | undefined> {
    const link = linkAt(this.links, index);
    const point = this.#index.exact
      ? link.points[countUpTo(link.points, position) - 1] ?? "start"
      : await bisect(window, new TaskMonitor({ signal: task.signal }), link, position);
    if (point === "misled") {
      reporter.note(
        endsMisled(link.offset, 0, "read every page, and corrected both"),
      );
      return void await this.verify();
    }
    let start: Start | undefined = point === "start" ? { link } : { link, point };
    if (point === "start" && index === 0) start = undefined;
    return this.#cursorFrom(window, task, reporter, start);
  }

  /** Where the ends are trusted, the cursor says so once if it meets what contradicts them. */
  #cursorFrom(window: SourceWindow, task: TaskOptions, reporter: Reporter, start?: Start): Cursor {
    const { links, exact, dropped } = this.#index;
    const monitor = new TaskMonitor(task);
    if (exact || this.wantsExact) {
      return Cursor.at(window, monitor, { ...this.settings, dropped }, reporter.report, start);
    }
    const contradict = (offset: number, time?: number) => {
      if (!this.#contradicted) reporter.note(endsMisled(offset, time));
      this.#contradicted = true;
    };
    const report: Report = (code, offset, wording, time) => {
      reporter.report(code, offset, wording, time);
      if (MISLEADING.includes(code)) contradict(offset, time);
    };
    const cursor = Cursor.at(window, monitor, this.settings, report, start);
    cursor.demuxer.onLink = ({ index, offset, samples, startSeconds }, ended) => {
      const listed = links[index];
      if (ended ? listed?.samples === samples : listed?.offset === offset) return;
      contradict(offset, startSeconds);
    };
    return cursor;
  }
}
