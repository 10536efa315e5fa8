// What differs between Deno, Bun, Node and browsers, reached so that no bundler sees an import.

type Callable = (...parameters: unknown[]) => unknown;

interface DenoFile {
  seekSync(offset: number, whence: number): number;
  readSync(into: Uint8Array): number | null;
  writeSync(bytes: Uint8Array): number;
  close(): void;
}

/** The little of Deno's namespace that we use. */
interface DenoApi {
  dlopen(path: string, symbols: object): { symbols: Record<string, Callable> };
  UnsafePointerView: { getCString(pointer: unknown): string };
  unrefTimer(timer: number): void;
  openSync(path: string, options: { read: boolean; write: boolean }): DenoFile;
  build: { os: string };
  SeekMode: { Start: number };
  permissions: { querySync(descriptor: object): { state: string } };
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

export function runtimeName(): "deno" | "bun" | "node" | "browser" {
  // On Deno, touching `process` loads its Node layer, which would double a worker's start.
  const all = globals();
  return all.Deno ? "deno" : all.Bun ? "bun" : all.process?.getBuiltinModule ? "node" : "browser";
}

/** One of the runtime's own modules. */
export function builtin<Module>(name: string): Module {
  const found = globals().process?.getBuiltinModule?.(name);
  if (!found) throw new TypeError(`this needs ${name}, from Deno, Bun, or Node 20.16 or later`);
  return found as Module;
}

/** An environment variable, where Deno would not have to ask for it. */
export function environment(variable: string): string | undefined {
  const { Deno, process } = globals();
  if (Deno && Deno.permissions.querySync({ name: "env", variable }).state !== "granted") return;
  return process?.env?.[variable] || undefined;
}

/** Keeps a timer from holding the process. */
export function unrefTimer(timer: unknown): void {
  if (typeof timer === "number") globals().Deno?.unrefTimer(timer);
  else (timer as { unref(): void }).unref();
}
