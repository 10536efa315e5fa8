// --out-dir: many conversions that overlap in one process, so that the shared pool has work for
// every core.
import { defaultThreads } from "../../api/internal/module_pool.ts";
import { OggError } from "../../core/base/error.ts";
import type { Finding } from "../../core/base/findings.ts";
import { type Progress, TaskMonitor } from "../../core/base/task.ts";
import { clock, counted, grouped } from "../../core/base/text.ts";
import { UsageError } from "../arguments.ts";
import { identityOf } from "../identity.ts";
import { InOrder } from "../collection/in_order.ts";
import { amountOfAudio } from "../collection/summary.ts";
import { Workers } from "../collection/workers.ts";
import type { FileConversion } from "../file_conversion.ts";
import { describeFailure, isUsageError, shownName } from "../failure.ts";
import type { Invocation } from "../invocation.ts";
import { fs, paths, statsOfPath } from "../system.ts";
import { convertAside, WordedFailure } from "./convert_aside.ts";
import { type BatchInput, findInputs } from "./find_inputs.ts";
import { removeLeftovers } from "./leftovers.ts";
import { type BatchJob, folded, nameOutputs } from "./name_outputs.ts";
import { fingerprintOf, Origins } from "./origins.ts";
import { placeOutput } from "./place_output.ts";

/** One file at a worker, one that waits for it, and one that is being opened or written. */
const SLOTS_PER_THREAD = 3;
/** Copying this much takes about as long as starting workers does. */
const WORKERS_BYTES = 1 << 20;
/** About a minute of audio. A longer file has threads and buffers of its own, so takes more slots. */
const SLOT_BYTES = { samples: 256 << 10, packets: 4 << 20 };

/** Opening and closing a file costs time too, and one of unknown size must count for something. */
const weightOf = ({ stats }: BatchJob) => (stats?.size ?? 0) + 4096;

class BatchRun {
  readonly #call: Invocation;
  readonly #conversion: FileConversion;
  readonly #outDir: string;
  readonly #origins: Origins;
  readonly #workers: Workers;
  readonly #counts = { written: 0, seconds: 0, kept: 0, beside: 0, failed: 0, passedOver: 0 };
  /** What --json prints of each job. */
  readonly #lines = new InOrder<object | undefined>();
  readonly #folders = new Set<string>();
  /** What stops each file that is under way. Node warns of many listeners on one signal. */
  readonly #stops = new Set<AbortController>();
  readonly #progress = { bytes: 0, totalBytes: 0, files: 0, totalFiles: 0 };
  /** The outputs that are whole. */
  readonly #finished: string[] = [];

  constructor(call: Invocation, conversion: FileConversion, outDir: string) {
    this.#call = call;
    this.#conversion = conversion;
    this.#outDir = outDir;
    this.#origins = new Origins(outDir);
    this.#workers = new Workers(call);
  }

  async run(): Promise<void> {
    const call = this.#call;
    const startMs = Date.now();
    const search = { outDir: this.#outDir, onFailure: this.#fail };
    const found = await findInputs(call, this.#conversion, search);
    this.#counts.passedOver = found.passedOver;
    this.#makeFolder(this.#outDir);
    const jobs = this.#plan(found.inputs);
    call.signals.writes = true;
    call.guardFiles();
    call.signals.stop.addEventListener("abort", () => this.#stops.forEach((stop) => stop.abort()));
    await this.#overlap(jobs).finally(() => this.#origins.flush());
    for (const line of this.#lines.rest()) if (line) call.terminal.json(line);
    const leftovers = removeLeftovers(this.#finished, startMs);
    const { written, seconds, kept, beside, failed, passedOver } = this.#counts;
    const undone = jobs.length - this.#progress.files;
    const time = clock((Date.now() - startMs) / 1000);
    call.terminal.note(
      [
        `wrote ${counted(written, "file")} to ${shownName(this.#outDir)} in ${time}`,
        seconds && amountOfAudio(seconds),
        kept && `skipped ${grouped(kept)} whose output exists (--force replaces it)`,
        beside && `${grouped(beside)} got a numbered name, as another file had the plain one`,
        failed && `${grouped(failed)} failed`,
        passedOver &&
        `passed over ${counted(passedOver, "hidden or unrelated file")}`,
        leftovers && `removed ${counted(leftovers, "temporary file")} of an earlier run`,
        undone && `stopped with ${grouped(undone)} to go, which the same command will pick up`,
      ].filter(Boolean).join("; "),
    );
  }

  readonly #fail = (error: unknown, name: string): void => {
    this.#tellOfFailure(describeFailure(error, name, this.#call.args.flags), name);
  };

  #tellOfFailure(line: string, name: string): void {
    const call = this.#call;
    // A system error may name the output instead.
    const subject = `${shownName(name)}: `;
    call.terminal.error(line.startsWith(subject) ? line : subject + line);
    call.status = 1;
    this.#counts.failed++;
  }

  /** Says that a job is over. Its line waits for those of the inputs before it. */
  #end({ number }: BatchJob, line?: object): void {
    const [call, lines] = [this.#call, this.#lines];
    if (!call.args.has("json")) return;
    lines.put(number, line);
    while (lines.isDue) {
      const due = lines.take();
      if (due) call.terminal.json(due);
    }
  }

  /** Names the outputs, and returns the jobs that have yet to be done. */
  #plan(found: readonly BatchInput[]): BatchJob[] {
    const call = this.#call;
    const outputOf = (stem: string, name: string) =>
      paths.join(this.#outDir, stem + this.#conversion.extensionFor(name));
    const plain = (input: BatchInput) => paths.resolve(outputOf(input.stem, input.name));
    // Where outputs lie beside their inputs, a second run finds those of the first.
    const isOwnOutput = (input: BatchInput) => plain(input) === paths.resolve(input.name);
    const inputs = found.filter((input) => !(input.yields && isOwnOutput(input)));
    this.#counts.passedOver += found.length - inputs.length;
    const made = new Set(inputs.filter((input) => !isOwnOutput(input)).map(plain));
    const sources = inputs.filter((input) =>
      !isOwnOutput(input) || !(made.has(plain(input)) || this.#origins.sourceOf(input.name))
    );
    const identities = new Set(inputs.flatMap(({ stats }) => stats?.identity ?? []));
    const force = call.args.has("force");
    const jobs = nameOutputs(sources, outputOf);
    const reserved = new Set(jobs.map(({ output }) => folded(output)));
    return jobs.filter((job) => {
      const { name, stats, output, contested } = job;
      const shown = shownName(output);
      if (contested) {
        const reason = `another input would go to ${shownName(contested)} too`;
        call.note(`warning: ${reason}, so this one goes to ${shown}`, name);
      }
      const old = statsOfPath(output);
      if (!old?.isFile() || (!stats && !name.includes("://"))) return true;
      const identity = identityOf(old, output);
      if (force ? identities.has(identity) : stats?.identity === identity) {
        const message = `the output ${shown} is an input too. Name another --out-dir`;
        this.#fail(new OggError("output-is-input", message), name);
        this.#end(job);
        return false;
      }
      const { isOwn, ...placement } = placeOutput(job, this.#origins, reserved, force);
      Object.assign(job, placement);
      if (isOwn && !force) this.#skip(job, job.output);
      return force || !isOwn;
    });
  }

  #skip(job: BatchJob, output: string): void {
    this.#end(job, { file: job.name, output, skipped: true });
    this.#counts.kept++;
    this.#finished.push(output);
  }

  /** The file among those in a job's way that holds the same as its new output, which then goes. */
  async #twinOf(job: BatchJob, digest: string | undefined, signal: AbortSignal) {
    for (const old of job.earlier ?? []) {
      const { holdsSame } = await import("./same_output.ts");
      const retagged = digest !== undefined && this.#origins.sourceOf(old) === digest;
      const isSame = await holdsSame(old, job.output, retagged, signal);
      // Left unproven, the new file would pass for the input's only output.
      if (isSame || signal.aborted) fs().unlinkSync(job.output);
      if (isSame) return old;
      signal.throwIfAborted();
    }
  }

  /** Keeps several jobs under way, and returns only when none is, so that none leaves a part. */
  async #overlap(jobs: readonly BatchJob[]): Promise<void> {
    const { signals } = this.#call;
    const threads = this.#call.threads() ?? defaultThreads();
    const slots = threads === 1 ? 1 : threads * SLOTS_PER_THREAD;
    const slotBytes = SLOT_BYTES[this.#conversion.writes];
    this.#progress.totalFiles = jobs.length;
    this.#progress.totalBytes = jobs.reduce((sum, job) => sum + weightOf(job), 0);
    const isWorthWorkers = jobs.length > 1 && this.#progress.totalBytes > WORKERS_BYTES;
    if (this.#conversion.onWorkers && threads > 1 && isWorthWorkers) {
      await this.#workers.start(Math.min(threads, jobs.length));
    }
    const monitor = new TaskMonitor({});
    const running = new Set<Promise<void>>();
    const errors: unknown[] = [];
    let free = slots;
    for (const job of jobs) {
      const needed = Math.min(Math.ceil(weightOf(job) / slotBytes), Math.ceil(slots / 2));
      while (free < needed) await Promise.race(running);
      // Files that fail at once would otherwise keep a signal from being heard.
      await monitor.pause();
      if (signals.status !== undefined || errors.length > 0) break;
      free -= needed;
      const task = this.#convert(job).catch((error) => void errors.push(error)).then(() => {
        free += needed;
        running.delete(task);
      });
      running.add(task);
    }
    await Promise.all(running);
    if (errors.length > 0) throw errors[0];
  }

  /** Rejects only if standard output fails. */
  async #convert(job: BatchJob): Promise<void> {
    const call = this.#call;
    const { name, output } = job;
    const stop = new AbortController();
    let reached = 0;
    const advance = (share: number) => {
      const progress = this.#progress;
      progress.bytes += Math.max(0, share - reached) * weightOf(job);
      reached = Math.max(reached, share);
      const label = `${grouped(progress.files)} of ${counted(progress.totalFiles, "file")}`;
      call.terminal.progress({ bytes: progress.bytes, totalBytes: progress.totalBytes, label });
    };
    let result, twin;
    const { digest, bytes } = fingerprintOf(job) ?? {};
    this.#stops.add(stop);
    try {
      this.#makeFolder(paths.dirname(output));
      const onProgress = ({ bytes, totalBytes }: Progress) =>
        advance(Math.min(1, bytes / (totalBytes || Infinity)));
      const onWarning = (finding: Finding) => call.warn(finding, name);
      const force = call.args.has("force");
      const own = { output, force, signal: stop.signal, onProgress, onWarning };
      result = this.#workers.isUp && job.stats?.isFile
        ? await convertAside(call, this.#workers, { name, bytes, output }, job.stats.size, advance)
        : await this.#conversion.convert(bytes ?? name, own, (text) => call.note(text, name));
      twin = await this.#twinOf(job, digest, stop.signal);
    } catch (error) {
      if (call.interrupted) return;
      if (error instanceof WordedFailure) this.#tellOfFailure(error.message, name);
      else this.#fail(error, name);
    } finally {
      this.#stops.delete(stop);
    }
    this.#progress.files++;
    advance(1);
    if (!result) return this.#end(job);
    if (digest) this.#origins.add(twin ?? output, digest);
    if (twin) {
      this.#finished.push(output);
      return this.#skip(job, twin);
    }
    if (job.earlier?.length) {
      const reason = `${shownName(job.earlier[0])} holds something else`;
      call.note(`warning: ${reason}, so this one goes to ${shownName(output)}`, name);
      this.#counts.beside++;
      this.#finished.push(...job.earlier);
    }
    this.#counts.written++;
    this.#finished.push(output);
    this.#counts.seconds += result.duration ?? 0;
    this.#end(job, { file: name, output, ...result });
  }

  #makeFolder(folder: string): void {
    if (this.#folders.has(folder)) return;
    if (statsOfPath(folder)?.isDirectory() === false) {
      throw new Error(`${shownName(folder)} is a file, and the outputs need a folder there`);
    }
    fs().mkdirSync(folder, { recursive: true });
    this.#folders.add(folder);
  }
}

/** Converts each file and folder on the command line into the folder that --out-dir names. */
export async function runBatch(call: Invocation, conversion: FileConversion): Promise<void> {
  const outDir = call.args.text("out-dir")!;
  if (call.args.has("output")) throw new UsageError("only one of -o and --out-dir may be given");
  if (outDir === "" || outDir === "-") throw new UsageError("--out-dir needs a folder");
  if ((call.args.has("files-from") ? call.args.positionals : call.files()).includes("-")) {
    throw new UsageError("standard input has no name to give its output in --out-dir. Use -o OUT");
  }
  call.subject = undefined;
  // A call checks its options before its input, so a bad flag is told once and not for each file.
  const silent = { onWarning: undefined, onProgress: undefined };
  await conversion.convert(new Uint8Array(0), silent, () => {}).catch((error) => {
    if (isUsageError(error)) throw error;
  });
  await new BatchRun(call, conversion, outDir).run();
}
