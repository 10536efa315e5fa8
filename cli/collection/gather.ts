// From folders and lists to the names of files.
import { listedNames } from "../../api/internal/name_list.ts";
import type { FileList } from "../file_task.ts";
import type { Invocation } from "../invocation.ts";
import { FolderWalk } from "./folder_walk.ts";

/** The names in the list of --files-from. Each is a file or a URL, and "-" a file of that name. */
export async function listedFiles(call: Invocation): Promise<string[]> {
  const bytes = await call.bytesOf("files-from");
  const names = bytes ? listedNames(bytes).map((name) => name === "-" ? "./-" : name) : [];
  // No other thread needs it.
  call.line.files.delete("files-from");
  call.subject = undefined;
  call.terminal.hidePasswords(names);
  return names;
}

export async function gatherFiles(
  call: Invocation,
  extensions: readonly string[],
  isFolder: (name: string) => boolean,
): Promise<FileList> {
  const onFailure = (error: unknown, folder: string) => {
    call.subject = folder;
    call.fail(error);
    call.subject = undefined;
  };
  const walk = new FolderWalk(call, { extensions, onFailure });
  const names: string[] = [];
  for (const typed of call.args.positionals) {
    if (isFolder(typed)) walk.through(typed, (name) => names.push(name));
    else names.push(typed);
  }
  // An empty list is what a search that found nothing gives, and no mistake.
  if (names.length === 0 && !call.args.has("files-from")) throw walk.nothingFound();
  const all = names.concat(await listedFiles(call));
  return { names: all, isGathered: true, passedOver: walk.passedOver };
}
