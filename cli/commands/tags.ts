import { editTags } from "../../api/edit/edit_tags.ts";
import { exportCover } from "../../api/internal/export_cover.ts";
import { tagLine } from "../../api/internal/tag_listing.ts";
import { open } from "../../api/read/open.ts";
import { checkInteger } from "../../core/base/arguments.ts";
import { noSuchLink } from "../../core/base/error.ts";
import { isHttp } from "../../core/base/text.ts";
import { type Kind, KINDS, PACKET_EXTENSIONS } from "../../core/formats/extensions.ts";
import type { Container, EditTagsOptions, Input, InputOptions, Link } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { durationOfOutput } from "../duration.ts";
import { shellWord, shownName } from "../failure.ts";
import {
  COLLECTION_FLAGS,
  CONTAINER_FLAG,
  COVER_FLAG,
  EXACT_FLAGS,
  JSON_FLAG,
  OUTPUT_FLAGS,
  SERIAL_FLAG,
  VENDOR_FLAG,
} from "../flags.ts";
import { findFiles, forEachFile } from "../each_file.ts";
import type { FileList, FileTask } from "../file_task.ts";
import type { Invocation } from "../invocation.ts";
import { isTerminal, statsOfPath } from "../system.ts";
import { pictureLine, pictureSummary } from "./info.ts";

const EDITS = [
  "set",
  "add",
  "delete",
  "clear",
  "import",
  "chapters",
  "cover",
  "vendor",
  "container",
  "output",
];

async function readLink(call: Invocation, input: Input, index: number, options: InputOptions) {
  const file = await open(input, options);
  await file.close();
  const { links } = file;
  if (index >= links.length) throw noSuchLink(index, links.length);
  if (links.length > 1 && !call.args.has("link")) {
    call.note(`this is link 0 of ${links.length}; --link picks another`);
  }
  return { link: links[index], seconds: file.duration };
}

/** The changes that the flags ask for. Their files are read once, as one may be a pipe. */
async function changesOf(call: Invocation, link: number): Promise<EditTagsOptions> {
  const { args } = call;
  return {
    ...call.options(),
    link,
    container: args.text<Container>("container"),
    vendor: args.text("vendor"),
    clear: args.has("clear"),
    delete: args.all("delete"),
    set: args.pairs("set"),
    add: args.pairs("add"),
    import: await call.bytesOf("import"),
    chapters: await call.bytesOf("chapters"),
    cover: await call.bytesOf("cover"),
  };
}

async function edit(call: Invocation, input: Input, name: string, changes: EditTagsOptions) {
  const out = call.args.text("output") ?? (name === "-" ? "-" : undefined);
  const { tags, bytes } = await editTags(input, {
    ...changes,
    ...out !== undefined && call.output(out, [name]),
  });
  if (bytes.length > 0) throw new UsageError("a pipe cannot be changed in place. Give -o OUT");
  const output = out ?? name;
  const duration = await durationOfOutput(call, output);
  call.wrote({ file: name, output, duration, link: changes.link, tags });
  return { seconds: duration ?? undefined };
}

async function saveCover(call: Invocation, link: Link, name: string, path: string): Promise<void> {
  await exportCover(link, name, call.sideOutput(path, [name]));
  const { mime } = link.pictures.find(({ type }) => type === 3) ?? link.pictures[0];
  const kind = mime.toLowerCase().replace("image/", "");
  if (Object.hasOwn(KINDS, kind)) call.checkName(path, kind as Kind);
}

/** Refuses what would go wrong only after some of the files had been changed. */
function checkFiles({ args }: Invocation, { names, isGathered }: FileList): void {
  const edits = EDITS.some((flag) => args.has(flag));
  if (edits && !args.has("output") && names.some(isHttp)) {
    throw new UsageError("a URL cannot be changed in place. Give -o OUT");
  }
  if (names.length === 1) return;
  const single = ["output", "export-cover"].find((flag) => args.has(flag));
  if (single) throw new UsageError(`--${single} takes one input, and there are ${names.length}`);
  if (edits && names.includes("-")) throw new UsageError("a pipe must be the only input");
  // `tags IN OUT --set …` is meant to leave IN as it is.
  if (
    edits && !isGathered && names.length === 2 && statsOfPath(names[0]) && !statsOfPath(names[1])
  ) {
    const out = shellWord(names[1]);
    throw new UsageError(`${out} does not exist. To write a copy there, give -o ${out}`);
  }
}

export const usage = "FILE...";
export const summary = "List tags, or change them in place or to -o";
export const flags = {
  ...JSON_FLAG,
  set: { value: "K=V", repeats: true, help: "replace the tags with this key" },
  add: { value: "K=V", repeats: true, help: "append a tag" },
  delete: { value: "K", repeats: true, help: "remove the tags with this key" },
  clear: { help: "remove every tag first" },
  import: { value: "FILE", help: "set the tags in a list like the one that is printed" },
  chapters: { value: "FILE", help: "set the chapters from a list such as 0:00 Intro" },
  ...COVER_FLAG,
  ...VENDOR_FLAG,
  "export-cover": { value: "PATH", help: "save the cover" },
  link: { value: "N", help: "which link of a chain (0)" },
  ...CONTAINER_FLAG,
  ...SERIAL_FLAG,
  ...EXACT_FLAGS,
  ...OUTPUT_FLAGS,
  ...COLLECTION_FLAGS,
};

export async function task(call: Invocation, isSeveral: boolean): Promise<FileTask> {
  const { args, terminal } = call;
  const index = checkInteger("link", args.number("link") ?? 0, 0);
  const coverPath = args.text("export-cover");
  const changes = EDITS.some((flag) => args.has(flag)) ? await changesOf(call, index) : undefined;
  const options = call.options();
  // A later link of a stream, or one that shares a serial, shows only to a reader of every page.
  if (index > 0) options.exact ??= true;
  const work: FileTask["work"] = async (input, name) => {
    if (changes && coverPath === undefined) return await edit(call, input, name, changes);
    const { link, seconds } = await readLink(call, input, index, options);
    if (coverPath !== undefined) await saveCover(call, link, name, coverPath);
    if (changes) await edit(call, call.input(name), name, changes);
    else if (args.has("json") && coverPath !== "-") {
      const { vendor, tags, chapters } = link;
      const pictures = link.pictures.map(pictureSummary);
      terminal.json({ file: name, link: index, vendor, tags, pictures, chapters });
    } else if (coverPath === undefined) {
      const prefix = isSeveral ? `${shownName(name)}: ` : "";
      // A picture is listed whole where the list can be imported. Nobody reads that on screen.
      const describe = prefix || isTerminal(1) ? pictureLine : undefined;
      terminal.printAll(link.tags.map((tag) => prefix + tagLine(tag, describe)));
    }
    return { seconds };
  };
  const isInPlace = !args.has("output") && args.positionals[0] !== "-";
  return { work, edits: changes !== undefined && isInPlace };
}

export async function run(call: Invocation): Promise<void> {
  const files = await findFiles(call, PACKET_EXTENSIONS);
  checkFiles(call, files);
  await forEachFile(call, files, task);
}
