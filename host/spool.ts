import { limitError, type Limits, resolveLimits } from "../core/base/limits.ts";
import { MemorySink, type Sink } from "../core/io/sink.ts";
import { MemorySource, type Source } from "../core/io/source.ts";
import { builtin, globals, isPermitted, runtimeName } from "../runtime/globals.ts";
import {
  blame,
  descriptorFile,
  fileSource,
  fs,
  paths,
  temporaryPath,
  writeFully,
} from "./files.ts";

function createFile(beside: string | undefined): { path: string; descriptor: number } {
  const deno = globals().Deno as { makeTempFileSync(options: object): string } | undefined;
  if (deno && beside === undefined) {
    // To ask where the folder is would need access to the environment.
    const path = deno.makeTempFileSync({ prefix: "oggkit" });
    return { path, descriptor: fs().openSync(path, "r+") };
  }
  const folder = () => builtin<typeof import("node:os")>("node:os").tmpdir();
  const path = temporaryPath(beside ?? paths().join(folder(), "oggkit"));
  return { path, descriptor: fs().openSync(path, "wx+", 0o600) };
}

/** Deno would stop to ask for the right to write, which a call on a stream should not need. */
function hasTemporaryFiles(beside: string | undefined): boolean {
  return runtimeName() !== "browser" && (beside !== undefined || mayUseTemporaryFolder());
}

/** The file is opened for both, and where the folder is cannot be asked without a third right. */
function mayUseTemporaryFolder(): boolean {
  return isPermitted({ name: "write" }) && isPermitted({ name: "read" });
}

/** Bytes that are written first, and then read at will. */
export interface Spool {
  sink: Sink;
  /** All that was written. Call it once, after the last write. */
  source(): Promise<Source>;
  close(): void;
}

/** A spool in a temporary file, next to the file `beside` if there is one. Without files, it is in memory. */
export function createSpool({ limits: given }: { limits?: Limits }, beside?: string): Spool {
  const limits = resolveLimits(given);
  const guard = (length: number) => {
    if (length <= limits.temporaryBytes) return;
    throw limitError("too much would have to be saved first", "temporaryBytes", limits, 0);
  };
  if (!hasTemporaryFiles(beside)) {
    const sink = new MemorySink(guard);
    return { sink, source: async () => new MemorySource(await sink.bytes()), close() {} };
  }
  const { path, descriptor } = createFile(beside);
  const file = descriptorFile(descriptor);
  const source = fileSource(file, 0);
  try {
    // Without a name, it is gone however we end.
    fs().unlinkSync(path);
  } catch (error) {
    source.close();
    throw error;
  }
  const patch = async (bytes: Uint8Array, position: number) => {
    guard(position + bytes.length);
    await writeFully(file, bytes, position).catch((error) => {
      throw blame(error, beside ?? paths().dirname(path));
    });
    source.size = Math.max(source.size, position + bytes.length);
  };
  return {
    sink: { write: (bytes) => patch(bytes, source.size), patch },
    source: () => Promise.resolve(source),
    close: source.close,
  };
}
