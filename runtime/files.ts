// The file calls that nearly every run makes. Deno has them of its own, and loading its Node layer
// would double the time of a short command, and cost each worker 10 MB.
import type { FileStats } from "./file_stats.ts";
import { builtin, type DenoApi, type DenoFile, type DenoStats, globals } from "./globals.ts";

export interface OpenFile {
  read(into: Uint8Array, position: number): number;
  /** Returns how many bytes were written. Without a position, they follow the last that had none. */
  write(bytes: Uint8Array, position?: number): number;
  close(): void;
}

export interface FolderEntry extends Pick<FileStats, "isFile" | "isDirectory" | "isSymbolicLink"> {
  name: string;
}

/** As in `node:fs`, with its errors. The two kinds of stats are undefined where there is no file. */
export interface FileCalls {
  stat(path: string): FileStats | undefined;
  lstat(path: string): FileStats | undefined;
  /** For regular files. */
  open(path: string, flags: "r" | "r+" | "wx"): OpenFile;
  link(from: string, to: string): void;
  unlink(path: string): void;
  realPath(path: string): string;
  list(folder: string): FolderEntry[];
}

type NodeFs = typeof import("node:fs");
let nodeFs: NodeFs | undefined;

/** For all other calls. */
export const fs = (): NodeFs => nodeFs ??= builtin<NodeFs>("node:fs");

export function descriptorFile(descriptor: number): OpenFile {
  const { readSync, writeSync, closeSync } = fs();
  return {
    read: (into, position) => readSync(descriptor, into, 0, into.length, position),
    write: (bytes, position) => writeSync(descriptor, bytes, 0, bytes.length, position ?? null),
    close: () => closeSync(descriptor),
  };
}

const IF_ANY = { throwIfNoEntry: false } as const;

const NODE_CALLS: FileCalls = {
  stat: (path) => fs().statSync(path, IF_ANY),
  lstat: (path) => fs().lstatSync(path, IF_ANY),
  open: (path, flags) => descriptorFile(fs().openSync(path, flags)),
  link: (from, to) => fs().linkSync(from, to),
  unlink: (path) => fs().unlinkSync(path),
  realPath: (path) => fs().realpathSync(path),
  list: (folder) => fs().readdirSync(folder, { withFileTypes: true }),
};

const [YES, NO] = [() => true, () => false];

/** Windows leaves some fields null. */
function fromDeno(info: DenoStats): FileStats {
  return {
    dev: info.dev,
    ino: info.ino ?? 0,
    size: info.size,
    mtimeMs: info.mtime?.getTime() ?? 0,
    mode: info.mode ?? 0,
    uid: info.uid ?? 0,
    gid: info.gid ?? 0,
    isFile: info.isFile ? YES : NO,
    isDirectory: info.isDirectory ? YES : NO,
    isSymbolicLink: info.isSymlink ? YES : NO,
  };
}

/** Deno reads and writes only at a file's cursor, which is moved when it has to be. */
function positional(file: DenoFile, whence: number): OpenFile {
  let [cursor, written] = [0, 0];
  const at = (position: number) => {
    if (position !== cursor) file.seekSync(position, whence);
    // After a failure, nobody knows where it stands.
    cursor = -1;
    return file;
  };
  return {
    read(into, position) {
      const count = at(position).readSync(into) ?? 0;
      cursor = position + count;
      return count;
    },
    write(bytes, position) {
      const count = at(position ?? written).writeSync(bytes);
      cursor = (position ?? written) + count;
      if (position === undefined) written = cursor;
      return count;
    },
    close: () => file.close(),
  };
}

function denoCalls(deno: DenoApi): FileCalls {
  const ifAny = (stat: DenoApi["statSync"]) => (path: string) => {
    try {
      return fromDeno(stat(path));
    } catch (error) {
      if ((error as Error).name !== "NotFound") throw error;
    }
  };
  const own: FileCalls = {
    stat: ifAny(deno.statSync),
    lstat: ifAny(deno.lstatSync),
    open(path, flags) {
      const how = { read: flags !== "wx", write: flags !== "r", createNew: flags === "wx" };
      return positional(deno.openSync(path, how), deno.SeekMode.Start);
    },
    link: deno.linkSync,
    unlink: (path) => deno.removeSync(path),
    realPath: deno.realPathSync,
    list: (folder) =>
      Array.from(deno.readDirSync(folder), ({ name, isFile, isDirectory, isSymlink }) => ({
        name,
        isFile: isFile ? YES : NO,
        isDirectory: isDirectory ? YES : NO,
        isSymbolicLink: isSymlink ? YES : NO,
      })),
  };
  // A call that fails is made again through Node's layer, so that errors are alike on every runtime.
  const orNode = (name: keyof FileCalls) => (first: string, second: never) => {
    try {
      return own[name](first, second);
    } catch {
      return NODE_CALLS[name](first, second);
    }
  };
  const names = Object.keys(own) as (keyof FileCalls)[];
  return Object.fromEntries(names.map((name) => [name, orNode(name)])) as unknown as FileCalls;
}

let calls: FileCalls | undefined;

export function files(): FileCalls {
  const { Deno } = globals();
  return calls ??= Deno ? denoCalls(Deno) : NODE_CALLS;
}
