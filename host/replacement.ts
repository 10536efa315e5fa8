import { OggError } from "../core/base/error.ts";
import { remark } from "../core/base/findings.ts";
import type { TaskOptions } from "../core/base/task.ts";
import { counted, quoted } from "../core/base/text.ts";
import { copyAttributes } from "./attributes.ts";
import { fs, offThread, statOf } from "./files.ts";
import type { Opened } from "./opened.ts";
import { atomicDestination, type Destination } from "./output.ts";

/** Replaces an input file. The new one is on the disk before it takes the name. */
export function openReplacement(
  { path, stats }: NonNullable<Opened["file"]>,
  { onWarning }: TaskOptions,
): Destination {
  // The rename would get around a read-only file. On Deno, `access` needs a further permission.
  fs().closeSync(fs().openSync(path, "r+"));
  let lost: string[] | undefined;
  return atomicDestination(path, stats, true, {
    beforeMode: (temporary) => void (lost = copyAttributes(path, temporary)),
    async finish(descriptor) {
      await offThread((done) => fs().fsync(descriptor, done));
      const [old, made] = [fs().statSync(path), fs().fstatSync(descriptor)];
      // Two kinds of stats may round a time differently.
      const now = statOf(path);
      if (now.size !== stats.size || now.mtimeMs !== stats.mtimeMs) {
        const message = "the file changed while it was being rewritten; left it alone";
        throw new OggError("input-changed", message);
      }
      const changed = [
        made.uid !== old.uid && `its owner (${old.uid})`,
        made.gid !== old.gid && `its group (${old.gid})`,
        made.mode !== old.mode && `its mode (${(old.mode & 0o7777).toString(8)})`,
        lost?.length && `${counted(lost.length, "extended attribute")}, such as ${quoted(lost[0])}`,
      ].filter(Boolean);
      const warn = (message: string) => onWarning?.(remark("attributes-lost", message));
      if (changed.length > 0) warn(`the edited file could not keep ${changed.join(" or ")}`);
      if (!lost) {
        warn("ACLs and extended attributes cannot be copied here, so any that it had are gone");
      }
      if (old.nlink > 1) {
        const message = `the old bytes stay under ${counted(old.nlink - 1, "other hard link")}`;
        onWarning?.(remark("hard-link", message));
      }
    },
  });
}
