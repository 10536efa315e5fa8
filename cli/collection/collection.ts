// Many files on every core. Each thread takes the next file that none has, and the first thread
// also prints the results, in the order of the inputs.
import { defaultThreads } from "../../api/internal/module_pool.ts";
import { messageOf, OggError } from "../../core/base/error.ts";
import { TaskMonitor } from "../../core/base/task.ts";
import { counted, grouped, quoted } from "../../core/base/text.ts";
import type { FileList, FileTask, TaskMaker } from "../file_task.ts";
import type { Invocation } from "../invocation.ts";
import { isTerminal, statsOfPath } from "../system.ts";
import { identityOf } from "../identity.ts";
import { claim, emptyTally, FileRunner, SHARED, type Tally } from "./file_runner.ts";
import { InOrder } from "./in_order.ts";
import { type Printed, recordedInvocation, replay } from "./recorder.ts";
import { summaryOf } from "./summary.ts";
import type { FilesResult } from "./worker_jobs.ts";
import { Workers } from "./workers.ts";

/** Workers start at once for so many files. For fewer, they start once the work has taken as long as that does. */
const MANY_FILES = 1000;
const WORKER_START_MS = 40;
/** No thread goes further than this past the file whose result is due, which bounds what waits. */
const MAX_AHEAD_FILES = 20_000;
/** Results are written in pieces of this many characters, and do not wait longer than this. */
const PIECE_LENGTH = 64 << 10;
const PIECE_MS = 100;

export class Collection {
  readonly #call: Invocation;
  readonly #files: FileList;
  readonly #task: FileTask;
  readonly #threads: number;
  readonly #workers: Workers;
  readonly #results = new InOrder<Printed | null>();
  readonly #jobs = new Set<Promise<void>>();
  /** What has been done apart from `#direct`, on any thread. */
  readonly #tallies: Tally[] = [];
  /** Does a file in its turn, and prints as it goes. */
  readonly #direct: FileRunner;
  #wantsWorkers: boolean;
  #unwritten = "";
  #writtenMs = Date.now();
  /** Why a worker's results will not come. */
  #lost: unknown;

  constructor(call: Invocation, files: FileList, task: FileTask) {
    this.#call = call;
    this.#files = files;
    this.#task = task;
    this.#threads = call.threads() ?? defaultThreads();
    this.#workers = new Workers(call);
    this.#direct = new FileRunner(call, task);
    this.#wantsWorkers = this.#threads > 1 && !(task.edits && hasTwins(files.names));
  }

  /** `makeTask` made the task, and makes another whose output is recorded. */
  async run(makeTask: TaskMaker): Promise<void> {
    const call = this.#call;
    const startMs = Date.now();
    const timer = setTimeout(() => this.#startWorkers(), WORKER_START_MS);
    if (this.#files.names.length >= MANY_FILES) this.#startWorkers();
    try {
      await this.#goThrough(makeTask);
    } finally {
      clearTimeout(timer);
      this.#workers.stop();
      // An edit that is under way has a temporary file to remove, and one that is done is told of.
      if (this.#task.edits) await Promise.all(this.#jobs);
      if (call.interrupted) this.#results.rest().forEach((printed) => this.#print(printed ?? ""));
      this.#write();
    }
    if (this.#files.isGathered || isTerminal(2)) {
      const tallies = [this.#direct.tally, ...this.#tallies];
      call.terminal.note(summaryOf(tallies, this.#files.passedOver, Date.now() - startMs));
    }
  }

  async #goThrough(makeTask: TaskMaker): Promise<void> {
    const call = this.#call;
    const { names } = this.#files;
    const { shared } = this.#workers;
    const results = this.#results;
    const monitor = new TaskMonitor({ signal: call.signals.stop });
    const own = recordedInvocation(call.line, call.args.flags);
    const runner = new FileRunner(own, await makeTask(own, true));
    this.#tallies.push(runner.tally);
    call.signals.stop.addEventListener("abort", () => own.signals.abort());

    while (results.next < names.length) {
      const paused = monitor.pause();
      if (paused) await paused;
      if (results.isDue) {
        const printed = results.take()!;
        if (printed === null) await this.#doInTurn(names[results.next - 1]);
        else this.#print(printed);
        continue;
      }
      this.#showProgress();
      this.#keepWorkersBusy();
      const number = claim(shared, this.#endOfWindow());
      if (number !== undefined) results.put(number, await runner.record(names[number]));
      else if (this.#jobs.size > 0) {
        this.#write();
        await Promise.race(this.#jobs);
      } else await this.#makeUpFor(names[results.next++]);
      call.status ||= own.status;
    }
  }

  #endOfWindow(): number {
    return Math.min(this.#files.names.length, this.#results.next + MAX_AHEAD_FILES);
  }

  #startWorkers(): void {
    const left = this.#files.names.length - Atomics.load(this.#workers.shared, SHARED.nextFile);
    if (!this.#wantsWorkers || left === 0) return;
    this.#wantsWorkers = false;
    this.#workers.start(Math.min(left, this.#threads - 1)).then(() => this.#keepWorkersBusy());
  }

  #keepWorkersBusy(): void {
    const workers = this.#workers;
    while (workers.isUp && this.#jobs.size < this.#threads - 1 && !this.#lost) {
      const [first, end] = [Atomics.load(workers.shared, SHARED.nextFile), this.#endOfWindow()];
      if (first >= end || Atomics.load(workers.shared, SHARED.stop)) return;
      const names = this.#files.names.slice(first, end).join("\0");
      const job = workers.run<FilesResult>("runFiles", { names, first })
        .then((result) => this.#take(result), (error) => this.#lose(error))
        .then(() => {
          this.#jobs.delete(job);
          this.#keepWorkersBusy();
        });
      this.#jobs.add(job);
    }
  }

  #take({ numbers, printed, tally, status }: FilesResult): void {
    numbers.forEach((number, i) => this.#results.put(number, printed[i]));
    this.#tallies.push(tally);
    this.#call.status ||= status;
  }

  #lose(error: unknown): void {
    const message = `a worker thread failed (${quoted(messageOf(error))}); went on without it`;
    if (!this.#lost) this.#call.terminal.note(`warning: ${message}`);
    this.#lost = error;
  }

  /** Deals with a file that a worker took, and told nothing of. */
  async #makeUpFor(name: string): Promise<void> {
    if (!this.#task.edits) return await this.#doInTurn(name);
    this.#write();
    this.#call.subject = name;
    const problem = "a worker thread failed, and may or may not have changed this file";
    this.#call.fail(new OggError("worker-failed", problem));
    this.#tallies.push({ ...emptyTally(), files: 1, failed: 1 });
  }

  async #doInTurn(name: string): Promise<void> {
    this.#write();
    await this.#direct.run(name, this.#call.threads());
  }

  #print(printed: Printed): void {
    if (typeof printed !== "string") {
      this.#write();
      replay(printed, this.#call.terminal);
    } else if ((this.#unwritten += printed).length >= PIECE_LENGTH) this.#write();
  }

  #write(): void {
    const text = this.#unwritten;
    [this.#unwritten, this.#writtenMs] = ["", Date.now()];
    if (text) this.#call.terminal.write(text);
  }

  #showProgress(): void {
    if (Date.now() - this.#writtenMs < PIECE_MS) return;
    this.#write();
    const total = this.#files.names.length;
    const begun = Atomics.load(this.#workers.shared, SHARED.nextFile);
    const done = Math.max(this.#results.next, begun - this.#jobs.size);
    const label = `${grouped(done)} of ${counted(total, "file")}`;
    this.#call.terminal.progress({ bytes: done, totalBytes: total, label });
  }
}

/** Whether a file is there under two names, so that two threads could change it at once. */
function hasTwins(names: readonly string[]): boolean {
  const seen = new Set<string>();
  return names.some((name) => {
    const stats = statsOfPath(name);
    return stats !== undefined && seen.size === seen.add(identityOf(stats, name)).size;
  });
}
