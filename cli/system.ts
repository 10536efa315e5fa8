// The process, as the command line needs it. Deno's own calls spare a short run its Node layer.
import type { FileStats } from "../runtime/file_stats.ts";
import { files, fs } from "../runtime/files.ts";
import { builtin, globals } from "../runtime/globals.ts";
import { isHttp } from "../core/base/text.ts";

export { files, fs } from "../runtime/files.ts";
export { default as paths } from "node:path";

export const [STDOUT, STDERR] = [1, 2];

const { Deno } = globals();
const denoOutput = (descriptor: number) => descriptor === STDOUT ? Deno?.stdout : Deno?.stderr;

export const nodeProcess = (): typeof import("node:process") => builtin("node:process");

export const commandWords = (): string[] => Deno?.args ?? nodeProcess().argv.slice(2);

export function onSignal(signal: string, listener: () => void): void {
  if (Deno) Deno.addSignalListener(signal, listener);
  else nodeProcess().on(signal, listener);
}

export function endProcess(status: number): never {
  return (Deno ?? nodeProcess()).exit(status);
}

/** For standard output or error. */
export function isTerminal(descriptor: number): boolean {
  // The first test is cheap, and the second loads a module.
  return denoOutput(descriptor)?.isTerminal() ?? (fs().fstatSync(descriptor).isCharacterDevice() &&
    builtin<typeof import("node:tty")>("node:tty").isatty(descriptor));
}

/** Writes some of `bytes` to standard output or error, and returns how many. */
export function writeSome(descriptor: number, bytes: Uint8Array): number {
  return denoOutput(descriptor)?.writeSync(bytes) ?? fs().writeSync(descriptor, bytes);
}

/** The same for standard output, on another thread. */
export function writeSomeAside(bytes: Uint8Array): Promise<number> {
  // Deno's `fs.write` blocks this thread.
  return Deno?.stdout.write(bytes) ?? new Promise((resolve, reject) => {
    fs().write(STDOUT, bytes, (error, count) => error ? reject(error) : resolve(count));
  });
}

/** Undefined where there is no such file. Whoever opens it will tell why. */
export function statsOfPath(name: string): FileStats | undefined {
  try {
    return isHttp(name) ? undefined : files().stat(name);
  } catch {
    return undefined;
  }
}
