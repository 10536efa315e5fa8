import { copyOf } from "../core/base/bytes.ts";
import { OggError } from "../core/base/error.ts";
import { abortable } from "../core/base/task.ts";
import { isHttp, isLocation, quoted } from "../core/base/text.ts";
import { MemorySink, type Sink } from "../core/io/sink.ts";
import type { FileStats } from "../runtime/file_stats.ts";
import {
  blame,
  codeOf,
  descriptorFile,
  files,
  fs,
  isSameFile,
  linkTarget,
  offThread,
  type OpenFile,
  quietly,
  statOf,
  toPath,
  writeFully,
} from "./files.ts";
import { isOutputStream, takeOutput } from "./streams.ts";
import type { NodeWritable, StreamWriter } from "./streams/node_writable.ts";
import { Draft } from "./takes/draft.ts";
import { Recording } from "./takes/recording.ts";
import { hasBytes, type TakeOptions, tellOfKept } from "./takes/take.ts";

/** Where a call's result goes. */
export interface OutputOptions {
  /** A path, a file URL, or a stream, which is closed at the end. Without it, bytes are returned. */
  output?: string | URL | WritableStream<Uint8Array> | NodeWritable;
  /** Replaces a file that exists. */
  force?: boolean;
}

/** What every call that writes a file returns. */
export interface Written {
  /** The file, if no `output` was given; otherwise empty. */
  bytes: Uint8Array<ArrayBuffer>;
}

/** An output that is being written. */
export interface Destination {
  sink: Sink;
  /** Makes the output final, and returns the bytes if they were collected. */
  commit(): Uint8Array<ArrayBuffer> | Promise<Uint8Array<ArrayBuffer>>;
  /** Takes back what can be. It never throws. */
  abort(reason: unknown): void;
  /** For a file that gets its name at the end, where it lies until then. */
  draft?: Draft;
}

export interface OutputSetup {
  /** Files that the output must not replace. */
  inputs?: readonly (FileStats | undefined)[];
  /** Writes under the final name from the start, so that a crash leaves what was written. */
  live?: boolean;
  /** How much a stream is given without waiting, as long as it has taken nothing yet. */
  headStartBytes?: number;
  /** Sees the length of collected bytes before each write, and may throw. */
  guard?: (length: number) => void;
}

function streamDestination(
  writer: StreamWriter,
  signal: AbortSignal | undefined,
  headStartBytes = 0,
): Destination {
  const write = (bytes: Uint8Array) => {
    if (bytes.length === 0) return;
    // A stream may keep its chunks, and ours are borrowed.
    const written = writer.write(copyOf(bytes));
    headStartBytes -= bytes.length;
    if (headStartBytes < 0) return abortable(written, signal);
    // A failure shows in the next call, as the stream is errored by then.
    const wait = () => void (headStartBytes = 0);
    written.then(wait, wait);
  };
  return {
    sink: { write },
    commit: () => abortable(writer.close(), signal).then(() => new Uint8Array(0)),
    abort: (reason) => void writer.abort(reason).catch(() => {}),
  };
}

/** How often to look whether a FIFO has got a reader. */
const FIFO_POLL_MS = 10;

/** Writes to a FIFO without ever blocking, so that a signal is heard while its reader is away. */
function fifoDestination(path: string, signal: AbortSignal): Destination {
  const { O_WRONLY, O_NONBLOCK } = fs().constants;
  let opened: Destination | undefined;
  const open = async () => {
    while (!opened) {
      signal.throwIfAborted();
      try {
        opened = fileDestination(descriptorFile(fs().openSync(path, O_WRONLY | O_NONBLOCK)), path, {
          signal,
        });
      } catch (error) {
        if (codeOf(error) !== "ENXIO") throw error;
        await new Promise((resolve) => setTimeout(resolve, FIFO_POLL_MS));
      }
    }
    return opened;
  };
  return {
    sink: { write: async (bytes) => (await open()).sink.write(bytes) },
    commit: async () => (await open()).commit(),
    // Opening it lets a reader that waits see the end.
    abort: (reason) =>
      opened
        ? opened.abort(reason)
        : quietly(() => fs().closeSync(fs().openSync(path, O_WRONLY | O_NONBLOCK))),
  };
}

interface FileSteps {
  signal?: AbortSignal;
  /** Where the bytes go until they are published. */
  draft?: Draft;
  /** Says that it is a regular file, though no draft. */
  isFile?: boolean;
  /** Runs before the file is closed. */
  finish?(): void | Promise<void>;
  /** Runs after it is closed. */
  publish?(): void | Promise<void>;
}

/** Writes to an open file, for the output that the user knows as `path`. */
function fileDestination(
  file: OpenFile,
  path: string,
  steps: FileSteps = {},
): Destination {
  const { draft } = steps;
  let open = true;
  const close = () => {
    if (!open) return;
    open = false;
    file.close();
  };
  const write = (bytes: Uint8Array, position?: number) => {
    if (!open) throw new TypeError("the output is closed");
    draft?.keepIfLive();
    return writeFully(file, bytes, position, steps.signal).catch((error) => {
      throw blame(error, path);
    });
  };
  return {
    draft,
    sink: {
      write: (bytes) => write(bytes),
      patch: draft || steps.isFile ? write : undefined,
      get path() {
        // Other threads need the name that it will keep.
        draft?.keepIfLive();
        return draft?.path;
      },
      get isTake() {
        return draft?.isLive;
      },
    },
    async commit() {
      try {
        await steps.finish?.();
        close();
      } catch (error) {
        // A full disk may show only now.
        throw blame(error, path);
      }
      await steps.publish?.();
      draft?.release();
      return new Uint8Array(0);
    },
    abort(reason) {
      quietly(close);
      if (!draft) return;
      blame(reason, path, draft.path);
      draft.abandon(reason);
    },
  };
}

function existsError(path: string): OggError {
  return new OggError("output-exists", `${quotedPath(path)} exists`);
}

function quotedPath(path: string): string {
  return quoted(path.length > 60 ? `…${path.slice(-58)}` : path);
}

/** Gives `from` the name `to`, unless something has taken that name meanwhile. */
function renameUnlessTaken(from: string, to: string): void {
  try {
    files().link(from, to);
  } catch {
    // Some file systems have no hard links.
    if (files().lstat(to)) throw existsError(to);
    return fs().renameSync(from, to);
  }
  files().unlink(from);
}

interface AtomicSteps {
  /** These two run only where a file is replaced. */
  beforeMode?(temporary: string): void;
  finish?(descriptor: number): Promise<void>;
  /** The options of a call whose inputs may be live. */
  call?: OutputOptions & TakeOptions;
}

/** A new file beside `path` that takes its name when it is whole. `old` is the file that is there. */
export function atomicDestination(
  path: string,
  old: FileStats | undefined,
  force: boolean,
  steps: AtomicSteps = {},
): Destination {
  // A symbolic link stays one, and the file that it points to is replaced.
  const target = old ? fs().realpathSync(path) : linkTarget(path);
  const draft = new Draft(target);
  // Only a descriptor can be given the owner and the mode of the old file.
  let descriptor = -1;
  let file: OpenFile;
  try {
    if (old) descriptor = fs().openSync(draft.path, "wx", 0o600);
    file = old ? descriptorFile(descriptor) : files().open(draft.path, "wx");
  } catch (error) {
    throw blame(error, path, draft.path);
  }
  if (steps.call) draft.follow(Recording.join(steps.call.output), steps.call);
  return fileDestination(file, path, {
    draft,
    finish() {
      if (!old) return;
      // Only root may give a file away, but any member of the group may keep that.
      quietly(() => fs().fchownSync(descriptor, fs().fstatSync(descriptor).uid, old.gid));
      quietly(() => fs().fchownSync(descriptor, old.uid, old.gid));
      steps.beforeMode?.(draft.path);
      quietly(() => fs().fchmodSync(descriptor, old.mode & 0o7777));
      return steps.finish?.(descriptor);
    },
    publish() {
      if (!force) return renameUnlessTaken(draft.path, target);
      if (!old) return fs().renameSync(draft.path, target);
      // To replace a file is to free its blocks, which takes long for a large one.
      return offThread((done) => fs().rename(draft.path, target, done));
    },
  });
}

/** Throws if `path` may not be written. Returns what is there now. */
export function checkOutputPath(
  path: string,
  force: boolean,
  inputs: OutputSetup["inputs"] = [],
): FileStats | undefined {
  const old = files().stat(path);
  if (!old && !force && files().lstat(path)) {
    const message = `${quotedPath(path)} is a symbolic link to ${
      quotedPath(fs().readlinkSync(path))
    }, which does not exist`;
    throw new OggError("output-exists", message);
  }
  if (!old?.isFile()) return old;
  if (inputs.some((input) => input && isSameFile(input, path, old))) {
    const message = `${quotedPath(path)} is an input too. Name another output`;
    throw new OggError("output-is-input", message);
  }
  if (!force) throw existsError(path);
  return old;
}

/** Whether `path` stands for a descriptor, even where that leads to a regular file. */
export function namesDescriptor(path: string): boolean {
  return /^\/(dev\/(stdout|stderr|fd\/\d+)|proc\/self\/fd\/\d+)$/.test(path);
}

/** A file that has its name from the start, and stays whatever happens. */
function growingDestination(path: string, options: OutputOptions & TakeOptions): Destination {
  const file = descriptorFile(fs().openSync(path, options.force ? "w" : "wx"));
  const destination = fileDestination(file, path, { isFile: true });
  let isTold = false;
  const abort = (reason: unknown) => {
    destination.abort(reason);
    if (!isTold && hasBytes(path)) tellOfKept(reason, path, options);
    isTold = true;
  };
  return { ...destination, abort };
}

export function openOutput(
  options: OutputOptions & TakeOptions,
  setup: OutputSetup = {},
): Destination {
  const { output, force = false, signal } = options;
  if (output === undefined) {
    const sink = new MemorySink(setup.guard);
    return { sink, commit: () => sink.bytes(), abort() {} };
  }
  if (isOutputStream(output)) {
    return streamDestination(takeOutput(output), signal, setup.headStartBytes);
  }
  if (!isLocation(output) || isHttp(output) || output === "") {
    throw new TypeError(
      `the output must be a path, a WritableStream or a Node writable, not ${quoted(output)}`,
    );
  }
  const path = toPath(output);
  const isDevice = namesDescriptor(path);
  const old = isDevice ? undefined : checkOutputPath(path, force, setup.inputs);
  if (signal && old && (old.mode & fs().constants.S_IFMT) === fs().constants.S_IFIFO) {
    return fifoDestination(path, signal);
  }
  if (isDevice || (old && !old.isFile())) {
    return fileDestination(descriptorFile(fs().openSync(path, "a")), path);
  }
  if (setup.live) return growingDestination(path, options);
  return atomicDestination(path, old, force, { call: options });
}

/** Runs `work` on an output, which is then whole or not there. */
export async function writeTo<T extends object>(
  destination: Destination,
  work: (sink: Sink) => Promise<T>,
): Promise<T & Written> {
  try {
    const result = await work(destination.sink);
    return { ...result, bytes: await destination.commit() };
  } catch (error) {
    destination.abort(error);
    throw error;
  }
}

/** The files among inputs that have yet to be opened. */
export function statsOf(inputs: readonly unknown[]): (FileStats | undefined)[] {
  return inputs.map((input) => {
    const isPath = isLocation(input) && !isHttp(input);
    try {
      return isPath ? statOf(toPath(input)) : undefined;
    } catch {
      // Opening it will fail too, and the error is then known to be about that input.
      return undefined;
    }
  });
}
