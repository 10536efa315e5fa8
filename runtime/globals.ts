// What differs between Deno, Bun, Node and browsers, reached so that no bundler sees an import.
import { isWorkerd } from "../core/base/task.ts";

type Callable = (...parameters: unknown[]) => unknown;

export interface DenoFile {
  seekSync(offset: number, whence: number): number;
  readSync(into: Uint8Array): number | null;
  writeSync(bytes: Uint8Array): number;
  close(): void;
}

type DenoKind = Record<"isFile" | "isDirectory" | "isSymlink", boolean>;

export interface DenoStats extends DenoKind, Record<"ino" | "mode" | "uid" | "gid", number | null> {
  dev: number;
  size: number;
  mtime: Date | null;
}

interface DenoOutput {
  write(bytes: Uint8Array): Promise<number>;
  writeSync(bytes: Uint8Array): number;
  isTerminal(): boolean;
}

/** The little of Deno's namespace that we use. */
export interface DenoApi {
  dlopen(path: string, symbols: object): { symbols: Record<string, Callable> };
  UnsafePointerView: { getCString(pointer: unknown): string };
  unrefTimer(timer: number): void;
  openSync(path: string, options: Record<"read" | "write" | "createNew", boolean>): DenoFile;
  statSync(path: string): DenoStats;
  lstatSync(path: string): DenoStats;
  linkSync(from: string, to: string): void;
  removeSync(path: string): void;
  realPathSync(path: string): string;
  readDirSync(path: string): Iterable<DenoKind & { name: string }>;
  build: { os: string };
  SeekMode: { Start: number };
  permissions: { querySync(descriptor: object): { state: string } };
  env: { get(name: string): string | undefined };
  args: string[];
  stdout: DenoOutput;
  stderr: DenoOutput;
  addSignalListener(signal: string, listener: () => void): void;
  exit(status: number): never;
}

interface Globals {
  Deno?: DenoApi;
  Bun?: object;
  process?: {
    platform: string;
    env: Record<string, string | undefined>;
    getBuiltinModule?(name: string): unknown;
  };
}

export function globals(): Globals {
  return globalThis as unknown as Globals;
}

let hasModules: boolean | undefined;

/** Next's edge runtime has the function, and throws from it. workerd only imitates the modules. */
function hasNodeModules(): boolean {
  try {
    return !isWorkerd() && globals().process?.getBuiltinModule?.("node:fs") !== undefined;
  } catch {
    return false;
  }
}

/** "browser" stands for every runtime without files, threads and an FFI, such as those at the edge. */
export function runtimeName(): "deno" | "bun" | "node" | "browser" {
  // On Deno, touching `process` loads its Node layer, which would double a worker's start.
  const { Deno, Bun } = globals();
  if (Deno || Bun) return Deno ? "deno" : "bun";
  hasModules ??= hasNodeModules();
  return hasModules ? "node" : "browser";
}

/** Whether a right can be used at once. Deno would otherwise stop to ask for it, or throw. */
export function isPermitted(right: { name: string; [scope: string]: unknown }): boolean {
  const { Deno } = globals();
  return !Deno || Deno.permissions.querySync(right).state === "granted";
}

/** One of the runtime's own modules. */
export function builtin<Module>(name: string): Module {
  const found = runtimeName() !== "browser" && globals().process?.getBuiltinModule?.(name);
  if (!found) throw new TypeError(`this needs ${name}, from Deno, Bun, or Node 20.16 or later`);
  return found as Module;
}

/** An environment variable, where Deno would not have to ask for it. */
export function environment(variable: string): string | undefined {
  if (!isPermitted({ name: "env", variable })) return;
  const { Deno } = globals();
  return (Deno ? Deno.env.get(variable) : globals().process?.env?.[variable]) || undefined;
}

/** The operating system, by Node's name for it. */
export function systemName(): string | undefined {
  const os = globals().Deno?.build.os;
  return os === "windows" ? "win32" : os ?? globals().process?.platform;
}

/** Keeps a timer from holding the process. */
export function unrefTimer(timer: unknown): void {
  if (typeof timer === "number") globals().Deno?.unrefTimer(timer);
  else (timer as { unref(): void }).unref();
}
