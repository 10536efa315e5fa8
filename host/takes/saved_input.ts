// The take of a call that needs all of its input before it writes: the input's own bytes.
import { RemediableError } from "../../core/base/error.ts";
import { limitError, type Limits, resolveLimits } from "../../core/base/limits.ts";
import {
  blame,
  codeOf,
  files,
  fileSource,
  fs,
  linkTarget,
  paths,
  systemError,
  toPath,
  writeFully,
} from "../files.ts";
import { checkOutputPath, namesDescriptor, type OutputOptions } from "../output.ts";
import type { Spool } from "../spool.ts";
import type { Recording } from "./recording.ts";
import { Take, type TakeOptions } from "./take.ts";

type Options = OutputOptions & TakeOptions & { limits?: Limits; outputIsFolder?: boolean };

/** Whether an error says that the input holds nothing to play, not even in another format. */
function saysNoAudio(error: unknown): boolean {
  const isOtherAudio = error instanceof RemediableError && error.remedy !== "nameRaw";
  return !isOtherAudio && (codeOf(error) === "not-ogg" || codeOf(error) === "no-audio");
}

/** The take of a call that writes parts lies where they will. Folders made for it go with it. */
function takeInFolder(folder: string, options: Options): Take {
  const { dirname, join, resolve } = paths();
  const made: string[] = [];
  for (let at = resolve(folder); !fs().existsSync(at) && at !== dirname(at); at = dirname(at)) {
    made.push(at);
  }
  fs().mkdirSync(folder, { recursive: true });
  const take = new Take(join(folder, "part.opus"), options);
  take.ownFolders = made;
  return take;
}

function openTake(options: Options): Take | undefined {
  const path = toPath(options.output as string | URL);
  if (options.outputIsFolder) return takeInFolder(path, options);
  if (namesDescriptor(path)) return undefined;
  // Nobody should learn only after an hour's recording that its name is taken.
  const old = checkOutputPath(path, options.force ?? false);
  if (old?.isDirectory()) throw systemError("EISDIR", "is a directory", path);
  if (old && !old.isFile()) return undefined;
  try {
    return new Take(linkTarget(path), options, old ? 0o600 : undefined);
  } catch (error) {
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
    leave: (reason) => saysNoAudio(reason) ? take.remove() : take.leave(reason),
  });
  const file = files().open(take.path, "r+");
  const source = fileSource(file, 0);
  const write = async (bytes: Uint8Array) => {
    if (source.size + bytes.length > limits.temporaryBytes) {
      throw limitError("too much would have to be saved first", "temporaryBytes", limits, 0);
    }
    await writeFully(file, bytes, source.size).catch((error) => {
      throw blame(error, toPath(options.output as string | URL));
    });
    source.size += bytes.length;
  };
  return { sink: { write }, source: () => Promise.resolve(source), close: source.close };
}
