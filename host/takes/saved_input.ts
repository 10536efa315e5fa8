// The take of a call that needs all of its input before it writes: the input's own bytes.
import { limitError, type Limits, resolveLimits } from "../../core/base/limits.ts";
import {
  blame,
  codeOf,
  descriptorSource,
  fs,
  linkTarget,
  paths,
  toPath,
  writeFully,
} from "../files.ts";
import { checkOutputPath, namesDescriptor, type OutputOptions } from "../output.ts";
import type { Spool } from "../spool.ts";
import type { Recording } from "./recording.ts";
import { Take, type TakeOptions } from "./take.ts";

type Options = OutputOptions & TakeOptions & { limits?: Limits };

/** The errors for an input that holds nothing to play. */
const NO_AUDIO: unknown[] = ["not-ogg", "no-audio"];

function openTake(options: Options): Take | undefined {
  const path = toPath(options.output as string | URL);
  if (namesDescriptor(path)) return undefined;
  // Nobody should learn only after an hour's recording that its name is taken.
  const old = checkOutputPath(path, options.force ?? false);
  if (old?.isDirectory()) return new Take(paths().join(path, "part"), options);
  if (old && !old.isFile()) return undefined;
  try {
    return new Take(linkTarget(path), options, old ? 0o600 : undefined);
  } catch (error) {
    // The folders for the parts of a split are made later, and any other output says what is wrong.
    if (!fs().existsSync(paths().dirname(path))) return undefined;
    throw blame(error, path, (error as { path?: string }).path);
  }
}

/** A spool that is the take of `recording`. Undefined where the output is no file. */
export function spoolAsTake(recording: Recording, options: Options): Spool | undefined {
  const limits = resolveLimits(options.limits);
  const take = openTake(options);
  if (!take) return undefined;
  recording.addSaved({
    remove: () => take.remove(),
    leave: (reason) => NO_AUDIO.includes(codeOf(reason)) ? take.remove() : take.leave(reason),
  });
  const descriptor = fs().openSync(take.path, "r+");
  const source = descriptorSource(descriptor, 0);
  const write = async (bytes: Uint8Array) => {
    if (source.size + bytes.length > limits.temporaryBytes) {
      throw limitError("too much would have to be saved first", "temporaryBytes", limits, 0);
    }
    await writeFully(descriptor, bytes, source.size).catch((error) => {
      throw blame(error, toPath(options.output as string | URL));
    });
    source.size += bytes.length;
  };
  return { sink: { write }, source: () => Promise.resolve(source), close: source.close };
}
