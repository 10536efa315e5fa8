// --out-dir: many conversions that overlap in one process, so that the shared pool has work for
// every core.
import process from "node:process";
import { OggError } from "../../core/base/error.ts";
import { TaskMonitor } from "../../core/base/task.ts";
import { clock, counted, grouped } from "../../core/base/text.ts";
import { UsageError } from "../arguments.ts";
import type { FileConversion } from "../file_conversion.ts";
import { describeFailure, isUsageError, shownName } from "../failure.ts";
import type { Invocation } from "../invocation.ts";
import { fs, paths, statsOfPath } from "../terminal.ts";
import { type BatchInput, identityOf, InputFinder } from "./find_inputs.ts";
import { removeLeftovers } from "./leftovers.ts";
import { type BatchJob, folded, nameOutputs } from "./name_outputs.ts";
import { fingerprintOf, Origins } from "./origins.ts";
import { placeOutput } from "./place_output.ts";

/** One file at a worker, one that waits for it, and one that is being opened or written. */
const SLOTS_PER_THREAD = 3;
/** The library's own default. */
const MAX_THREADS = 8;
/** About a minute of audio. A longer file has threads and buffers of its own, so takes more slots. */
const SLOT_BYTES = { samples: 256 << 10, packets: 4 << 20 };

/** Opening and closing a file costs time too, and one of unknown size must count for something. */
const weightOf = ({ stats }: BatchJob) => (stats?.size ?? 0) + 4096;

class BatchRun {
  readonly #call: Invocation;
  readonly #conversion: FileConversion;
  readonly #outDir: string;
  readonly #origins: Origins;
  readonly #counts = { written: 0, kept: 0, beside: 0, failed: 0 };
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
  }

  async run(): Promise<void> {
    const call = this.#call;
    const startMs = Date.now();
    const { reads, alsoReads = [] } = this.#conversion;
    const finder = new InputFinder(call, this.#conversion, this.#outDir, this.#fail);
    for (const name of call.files()) finder.add(name);
    if (finder.inputs.length === 0) {
      const kinds = [...new Set([...reads, ...alsoReads])].map((extension) => `.${extension}`).join(
        " ",
      );
      throw new Error(`found no file that ends in one of ${kinds}`);
    }
    this.#makeFolder(this.#outDir);
    const jobs = this.#plan(finder);
    call.signals.writes = true;
    call.guardFiles();
    call.signals.stop.addEventListener("abort", () => this.#stops.forEach((stop) => stop.abort()));
    await this.#overlap(jobs).finally(() => this.#origins.flush());
    const leftovers = removeLeftovers(this.#finished, startMs);
    const { written, kept, beside, failed } = this.#counts;
    const undone = jobs.length - this.#progress.files;
    const time = clock((Date.now() - startMs) / 1000);
    call.terminal.note(
      [
        `wrote ${counted(written, "file")} to ${shownName(this.#outDir)} in ${time}`,
        kept && `skipped ${grouped(kept)} whose output exists (--force replaces it)`,
        beside && `${grouped(beside)} got a numbered name, as another file had the plain one`,
        failed && `${grouped(failed)} failed`,
        finder.passedOver &&
        `passed over ${counted(finder.passedOver, "hidden or unrelated file")}`,
        leftovers && `removed ${counted(leftovers, "temporary file")} of an earlier run`,
        undone && `stopped with ${grouped(undone)} to go, which the same command will pick up`,
      ].filter(Boolean).join("; "),
    );
  }

  readonly #fail = (error: unknown, name: string): void => {
    const call = this.#call;
    const line = describeFailure(error, name, call.args.flags);
    // A system error may name the output instead.
    const subject = `${shownName(name)}: `;
    call.terminal.error(line.startsWith(subject) ? line : subject + line);
    call.status = 1;
    this.#counts.failed++;
  };

  /** Names the outputs, and returns the jobs that have yet to be done. */
  #plan(finder: InputFinder): BatchJob[] {
    const call = this.#call;
    const outputOf = (stem: string, name: string) =>
      paths.join(this.#outDir, stem + this.#conversion.extensionFor(name));
    const plain = (input: BatchInput) => paths.resolve(outputOf(input.stem, input.name));
    // Where outputs lie beside their inputs, a second run finds those of the first.
    const isOwnOutput = (input: BatchInput) => plain(input) === paths.resolve(input.name);
    const inputs = finder.inputs.filter((input) => !(input.yields && isOwnOutput(input)));
    finder.passedOver += finder.inputs.length - inputs.length;
    const made = new Set(inputs.filter((input) => !isOwnOutput(input)).map(plain));
    const sources = inputs.filter((input) =>
      !isOwnOutput(input) || !(made.has(plain(input)) || this.#origins.sourceOf(input.name))
    );
    const identities = new Set(inputs.flatMap(({ stats }) => stats ? identityOf(stats) : []));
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
      const identity = identityOf(old);
      if (force ? identities.has(identity) : stats && identityOf(stats) === identity) {
        const message = `the output ${shown} is an input too. Name another --out-dir`;
        this.#fail(new OggError("output-is-input", message), name);
        return false;
      }
      const { isOwn, ...placement } = placeOutput(job, this.#origins, reserved, force);
      Object.assign(job, placement);
      if (isOwn && !force) this.#skip(name, job.output);
      return force || !isOwn;
    });
  }

  #skip(name: string, output: string): void {
    const call = this.#call;
    if (call.args.has("json")) call.terminal.json({ file: name, output, skipped: true });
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
      if (isSame || signal.aborted) fs.unlinkSync(job.output);
      if (isSame) return old;
      signal.throwIfAborted();
    }
  }

  /** Keeps several jobs under way, and returns only when none is, so that none leaves a part. */
  async #overlap(jobs: readonly BatchJob[]): Promise<void> {
    const { args, signals } = this.#call;
    const cores = globalThis.navigator?.hardwareConcurrency ??
      process.getBuiltinModule("node:os").availableParallelism();
    const threads = args.number("threads") ?? Math.min(cores, MAX_THREADS);
    const slots = threads === 1 ? 1 : threads * SLOTS_PER_THREAD;
    const slotBytes = SLOT_BYTES[this.#conversion.writes];
    this.#progress.totalFiles = jobs.length;
    this.#progress.totalBytes = jobs.reduce((sum, job) => sum + weightOf(job), 0);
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
      result = await this.#conversion.convert(bytes ?? name, {
        output,
        force: call.args.has("force"),
        signal: stop.signal,
        onProgress: ({ bytes, totalBytes }) =>
          advance(Math.min(1, bytes / (totalBytes || Infinity))),
        onWarning: (finding) => call.warn(finding, name),
      }, (text) => call.note(text, name));
      twin = await this.#twinOf(job, digest, stop.signal);
    } catch (error) {
      if (call.interrupted) return;
      this.#fail(error, name);
    } finally {
      this.#stops.delete(stop);
    }
    this.#progress.files++;
    advance(1);
    if (!result) return;
    if (digest) this.#origins.add(twin ?? output, digest);
    if (twin) {
      this.#finished.push(output);
      return this.#skip(name, twin);
    }
    if (job.earlier?.length) {
      const reason = `${shownName(job.earlier[0])} holds something else`;
      call.note(`warning: ${reason}, so this one goes to ${shownName(output)}`, name);
      this.#counts.beside++;
      this.#finished.push(...job.earlier);
    }
    this.#counts.written++;
    this.#finished.push(output);
    call.wrote({ file: name, output, ...result });
  }

  #makeFolder(folder: string): void {
    if (this.#folders.has(folder)) return;
    if (statsOfPath(folder)?.isDirectory() === false) {
      throw new Error(`${shownName(folder)} is a file, and the outputs need a folder there`);
    }
    fs.mkdirSync(folder, { recursive: true });
    this.#folders.add(folder);
  }
}

/** Converts each file and folder on the command line into the folder that --out-dir names. */
export async function runBatch(call: Invocation, conversion: FileConversion): Promise<void> {
  const outDir = call.args.text("out-dir")!;
  if (call.args.has("output")) throw new UsageError("only one of -o and --out-dir may be given");
  if (outDir === "" || outDir === "-") throw new UsageError("--out-dir needs a folder");
  if (call.files().includes("-")) {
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
