import { Reporter } from "../base/findings.ts";
import { Pacer, type TaskOptions } from "../base/task.ts";
import { Cursor } from "../demux/cursor.ts";
import { Demuxer, type Start, STEP } from "../demux/demuxer.ts";
import { linkAt, type LinkState } from "../demux/link.ts";
import { type ReadTask, resolveSettings, type Settings } from "../demux/settings.ts";
import { type Bytes, feedOf, isSeekable } from "../io/feed.ts";
import { type Source, Window } from "../io/source.ts";
import { bisect, countUpTo } from "./bisect.ts";
import { type Catalog, openCatalog, scanCatalog } from "./link_index.ts";

/** An opened input: its links as far as they are known, and cursors into it. */
export class Media {
  readonly settings: Settings;
  readonly reporter: Reporter;
  /** Undefined for a stream. */
  readonly source: Source | undefined;
  readonly #task: TaskOptions;
  readonly #strict: boolean | undefined;
  #catalog: Catalog = { links: [], exact: false, findings: [] };
  /** What opening read, for the first reader to go on with. */
  #spareWindow: Window | undefined;
  #streamCursor: Cursor | undefined;
  /** Lets whoever reads a stream take over from whoever opened it. */
  readonly #streamTask: TaskOptions;

  private constructor(bytes: Bytes, options: ReadTask) {
    this.source = isSeekable(bytes) ? bytes : undefined;
    this.settings = resolveSettings(options, this.source !== undefined);
    const { signal, onProgress, onWarning, strict } = options;
    this.#task = { signal };
    this.#strict = strict;
    this.#streamTask = { signal, onProgress, onWarning };
    this.reporter = new Reporter({ strict, onWarning: (w) => this.#streamTask.onWarning?.(w) });
  }

  /** Faults met in opening a source wait in `findings`, as a straight read meets them again. */
  static async open(bytes: Bytes, options: ReadTask): Promise<Media> {
    const media = new Media(bytes, options);
    const { source, settings } = media;
    options.signal?.throwIfAborted();
    if (source) {
      media.#spareWindow = new Window(source);
      media.#catalog = await openCatalog(media.#spareWindow, new Pacer(media.#task), settings);
    } else {
      const demuxer = new Demuxer(settings, media.reporter.report);
      const cursor = media.#streamCursor = new Cursor(demuxer, feedOf(bytes, media.#streamTask));
      cursor.putBack(await cursor.skipPackets());
      media.noteLink(demuxer.link);
    }
    return media;
  }

  get links(): readonly LinkState[] {
    return this.#catalog.links;
  }

  /** Whether every page has been read, so that the links' lengths are sure. */
  get exact(): boolean {
    return this.#catalog.exact;
  }

  /** The reporter for a reader, which may have a listener of its own. */
  reporterFor({ onWarning }: TaskOptions): Reporter {
    if (!this.source || !onWarning || onWarning === this.#streamTask.onWarning) {
      return this.reporter;
    }
    return new Reporter({ strict: this.#strict, onWarning });
  }

  /** Passes on the faults that opening met. */
  tellFindings(): void {
    for (const finding of this.#catalog.findings) this.reporter.add(finding);
  }

  /** Adds a link that reading a stream has come to. */
  noteLink(link: LinkState): void {
    if (!this.source) this.#catalog.links[link.index] = link;
  }

  /** Reads every page of a source, if that has not been done, so that `links` is sure. */
  async verify(): Promise<void> {
    if (!this.source || this.#catalog.exact) return;
    this.#catalog = await scanCatalog(
      new Window(this.source),
      new Pacer(this.#task),
      this.settings,
    );
  }

  /** Reads a stream to its end, so that `links` is complete. */
  async drain(): Promise<void> {
    if (this.source) return;
    const cursor = this.takeStream({});
    for (let step; (step = await cursor.skipPackets()) !== STEP.end;) {
      if (step === STEP.link) this.noteLink(cursor.demuxer.link);
    }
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
  window(): Window {
    const window = this.#spareWindow ?? new Window(this.source!);
    this.#spareWindow = undefined;
    return window;
  }

  /** A cursor at the start of the input. */
  cursor(task: TaskOptions, reporter = this.reporter): Cursor {
    if (!this.source) return this.takeStream(task);
    return Cursor.at(this.window(), new Pacer(task), this.settings, reporter.report);
  }

  /**
   * A cursor in link `index` of a source, whose first packet starts at or before `position`.
   * Undefined means that the file turned out to be other than its ends said: `links` has been
   * corrected, and the caller should work out its position again.
   */
  async cursorAt(
    window: Window,
    task: TaskOptions,
    index: number,
    position: number,
    reporter = this.reporter,
  ): Promise<Cursor | undefined> {
    const link = linkAt(this.links, index);
    const pacer = new Pacer(task);
    const point = this.#catalog.exact
      ? link.points[countUpTo(link.points, position) - 1] ?? "start"
      : await bisect(window, new Pacer({ signal: task.signal }), link, position);
    if (point === "misled") return void await this.verify();
    let start: Start | undefined = point === "start" ? { link } : { link, point };
    if (point === "start" && index === 0) start = undefined;
    return Cursor.at(window, pacer, this.settings, reporter.report, start);
  }
}
