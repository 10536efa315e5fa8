import { builtin, globals, isPermitted } from "./globals.ts";

/** The C types that cross. A "buffer" is a typed array, passed afresh on every call. */
export type CType = "i32" | "i64" | "buffer";

export interface Signature {
  /** The C name, where it is not the key. */
  name?: string;
  parameters: readonly CType[];
  result: "i32" | "string";
}

/** A runtime's part: one function out of the library at `path`. Throws if it cannot be had. */
export type Binder = (path: string, name: string, signature: Signature) => unknown;

interface BunFfi {
  dlopen(path: string, symbols: object): { symbols: Record<string, () => unknown> };
}

interface Koffi {
  load(path: string): { func(name: string, result: string, parameters: string[]): unknown };
}

/** A handle that was collected might unload the library under us. */
const handles: unknown[] = [];

function keep<T>(handle: T): T {
  handles.push(handle);
  return handle;
}

const deno: Binder = (path, name, { parameters, result }) => {
  if (!isPermitted({ name: "ffi" })) {
    // This is the error that Deno gives where it cannot ask.
    throw Object.assign(new Error("the right to use the FFI is missing"), { name: "NotCapable" });
  }
  const api = globals().Deno!;
  const definition = { parameters, result: result === "string" ? "pointer" : result };
  const call = keep(api.dlopen(path, { [name]: definition })).symbols[name];
  return result === "string" ? () => api.UnsafePointerView.getCString(call()) : call;
};

const bun: Binder = (path, name, { parameters, result }) => {
  const args = parameters.map((type) => type === "buffer" ? "ptr" : type);
  const definition = { args, returns: result === "string" ? "cstring" : result };
  const call = keep(builtin<BunFfi>("bun:ffi").dlopen(path, { [name]: definition })).symbols[name];
  return result === "string" ? () => String(call()) : call;
};

/** Node has an FFI only through that optional package. */
export class NoKoffi extends Error {}

const KOFFI_TYPES = { i32: "int32_t", i64: "int64_t", buffer: "void *", string: "const char *" };

const node: Binder = (path, name, { parameters, result }) => {
  const { createRequire } = builtin<typeof import("node:module")>("node:module");
  // A CommonJS bundle has no `import.meta`.
  const here = typeof __filename === "string" ? __filename : import.meta.url;
  let koffi: Koffi;
  try {
    koffi = createRequire(here)("koffi");
  } catch (cause) {
    throw new NoKoffi("koffi cannot be loaded", { cause });
  }
  const types = parameters.map((type) => KOFFI_TYPES[type]);
  return keep(koffi.load(path)).func(name, KOFFI_TYPES[result], types);
};

/** Each runtime's way into a C library. */
export const BINDERS: Readonly<Record<string, Binder | undefined>> = { deno, bun, node };
