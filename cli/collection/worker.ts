// The command line's code on a worker of the library's pool.
import { COMMANDS } from "../commands.ts";
import { describeFailure } from "../failure.ts";
import { COMMON_FLAGS } from "../flags.ts";
import type { CommandLine } from "../invocation.ts";
import { claim, emptyTally, FileRunner, SHARED } from "./file_runner.ts";
import { recordedInvocation } from "./recorder.ts";
import type { ConvertJob, ConvertResult, FilesJob, FilesResult } from "./worker_jobs.ts";

/** Where a worker finds this module, in the source and in the package alike. */
export const url: string = import.meta.url;

/** A worker hands its results over this often, and may then wait for the first thread's next turn. */
const SLICE_MS = 500;

async function prepare(line: CommandLine) {
  const command = await COMMANDS[line.name]();
  const call = recordedInvocation(line, { ...command.flags, ...COMMON_FLAGS });
  const runner = command.task && new FileRunner(call, await command.task(call, true));
  return { call, runner, conversion: command.conversion?.(call) };
}

/** A process runs one command line. */
let prepared: ReturnType<typeof prepare> | undefined;

export async function runFiles(job: FilesJob): Promise<FilesResult> {
  const { call, runner } = await (prepared ??= prepare(job.line));
  const { shared, first } = job;
  const names = job.names.split("\0");
  const isStopped = () => Atomics.load(shared, SHARED.stop) !== 0;
  call.terminal.onProgress = () => void (isStopped() && call.signals.abort());
  const result: FilesResult = { numbers: [], printed: [], tally: emptyTally(), status: 0 };
  runner!.tally = result.tally;
  for (const endMs = Date.now() + SLICE_MS; Date.now() < endMs && !isStopped();) {
    const number = claim(shared, first + names.length);
    if (number === undefined) break;
    result.numbers.push(number);
    result.printed.push(await runner!.record(names[number - first]));
  }
  return { ...result, status: call.status };
}

export async function convertFile(job: ConvertJob): Promise<ConvertResult> {
  const { call, conversion } = await (prepared ??= prepare(job.line));
  const { name, output, shared, reached } = job;
  const obeyStop = () => void (Atomics.load(shared, SHARED.stop) && call.signals.abort());
  call.subject = name;
  call.terminal.hidePasswords([name]);
  call.terminal.onProgress = ({ bytes, totalBytes }) => {
    if (reached) reached[0] = bytes / (totalBytes || Infinity);
    obeyStop();
  };
  obeyStop();
  const own = { output, force: call.args.has("force") };
  const made = await conversion!.convert(job.bytes ?? name, own, (text) => call.note(text))
    .catch((error) => describeFailure(error, name, call.args.flags));
  return { made, printed: call.terminal.take() };
}
