// The commands that report on each of their inputs, or change each in place.
import { UsageError } from "./arguments.ts";
import type { FileList, TaskMaker } from "./file_task.ts";
import type { Invocation } from "./invocation.ts";
import { statsOfPath } from "./system.ts";

/** In a longer list, a name with an audio file's extension is taken for a file without a look. */
const MAX_LOOKS = 1000;

/** The inputs that were typed, with the files in folders that end in one of `reads`, and those of --files-from. */
export async function findFiles(call: Invocation, reads: readonly string[]): Promise<FileList> {
  const typed = call.args.has("files-from") ? call.args.positionals : call.files();
  const isFolder = (name: string) =>
    name !== "-" &&
    !(typed.length > MAX_LOOKS && reads.includes(name.slice(name.lastIndexOf(".") + 1))) &&
    statsOfPath(name)?.isDirectory() === true;
  if (!call.args.has("files-from") && !typed.some(isFolder)) {
    return { names: typed, isGathered: false, passedOver: 0 };
  }
  const { gatherFiles } = await import("./collection/gather.ts");
  return await gatherFiles(call, reads, isFolder);
}

/** Runs a task on each file. One that fails does not stop the rest. */
export async function forEachFile(
  call: Invocation,
  files: FileList,
  makeTask: TaskMaker,
): Promise<void> {
  if (files.names.indexOf("-") !== files.names.lastIndexOf("-")) {
    throw new UsageError("standard input can be read only once");
  }
  const threads = call.threads();
  const isSeveral = files.isGathered || files.names.length > 1;
  const task = await makeTask(call, isSeveral);
  if (task.edits) call.guardFiles();
  if (isSeveral) {
    const { Collection } = await import("./collection/collection.ts");
    return await new Collection(call, files, task).run(makeTask);
  }
  await task.work(call.input(files.names[0]), files.names[0], threads);
}
