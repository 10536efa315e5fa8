import { editTags } from "../../api/edit_tags.ts";
import { open } from "../../api/open.ts";
import { exportCover, tagLine } from "../../api/tag_listing.ts";
import { checkInteger } from "../../core/base/arguments.ts";
import { noSuchLink } from "../../core/base/error.ts";
import { isHttp } from "../../core/base/text.ts";
import type { Link, Tag } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { COVER_FLAG, EXACT_FLAGS, JSON_FLAG, OUTPUT_FLAGS, SERIAL_FLAG } from "../flags.ts";
import type { Invocation } from "../invocation.ts";
import { isTerminal } from "../terminal.ts";
import { pictureLine, pictureSummary } from "./info.ts";

const EDITS = ["set", "add", "delete", "clear", "import", "cover", "output"];

async function readLink(call: Invocation, name: string, index: number): Promise<Link> {
  const options = call.options();
  // A later link of a stream, or one that shares a serial, shows only to a reader of every page.
  if (index > 0) options.exact ??= true;
  const file = await open(call.input(name), options);
  await file.close();
  const { links } = file;
  if (index >= links.length) throw noSuchLink(index, links.length);
  if (links.length > 1 && !call.args.has("link")) {
    call.note(`this is link 0 of ${links.length}; --link picks another`);
  }
  return links[index];
}

async function edit(call: Invocation, name: string, link: number): Promise<Tag[]> {
  const { args } = call;
  const out = args.text("output") ?? (name === "-" ? "-" : undefined);
  if (out === undefined && isHttp(name)) {
    throw new UsageError("a URL cannot be changed in place. Give -o OUT");
  }
  if (out === "-" && args.has("json")) {
    throw new UsageError("--json and the file cannot share standard output");
  }
  const options = {
    ...call.options(),
    link,
    clear: args.has("clear"),
    delete: args.all("delete"),
    set: args.pairs("set"),
    add: args.pairs("add"),
    import: await call.bytesOf("import"),
    cover: await call.bytesOf("cover"),
  };
  const input = call.input(name);
  if (out === undefined) call.guardFiles();
  const { tags, bytes } = await editTags(input, {
    ...options,
    ...out !== undefined && call.output(out, [name]),
  });
  if (bytes.length > 0) throw new UsageError("a pipe cannot be changed in place. Give -o OUT");
  return tags;
}

export const usage = "FILE";
export const summary = "List tags, or change them in place or to -o";
export const flags = {
  ...JSON_FLAG,
  set: { value: "K=V", repeats: true, help: "replace the tags with this key" },
  add: { value: "K=V", repeats: true, help: "append a tag" },
  delete: { value: "K", repeats: true, help: "remove the tags with this key" },
  clear: { help: "remove every tag first" },
  import: { value: "FILE", help: "set the tags in a list like the one that is printed" },
  ...COVER_FLAG,
  "export-cover": { value: "PATH", help: "save the cover" },
  link: { value: "N", help: "which link of a chain (0)" },
  ...SERIAL_FLAG,
  ...EXACT_FLAGS,
  ...OUTPUT_FLAGS,
};

export async function run(call: Invocation): Promise<void> {
  const { args, terminal } = call;
  const [name, ...others] = call.files();
  if (others.length > 0) throw new UsageError("tags takes one file. To write a copy, give -o OUT");
  const index = checkInteger("link", args.number("link") ?? 0, 0);
  const coverPath = args.text("export-cover");
  const edits = EDITS.some((flag) => args.has(flag));
  const link = coverPath !== undefined || !edits ? await readLink(call, name, index) : undefined;
  if (coverPath !== undefined) await exportCover(link!, name, call.output(coverPath, [name]));
  if (edits) {
    const tags = await edit(call, name, index);
    if (args.has("json")) terminal.json({ file: name, link: index, tags });
  } else if (args.has("json") && coverPath !== "-") {
    const { vendor, tags, chapters } = link!;
    const pictures = link!.pictures.map(pictureSummary);
    terminal.json({ file: name, link: index, vendor, tags, pictures, chapters });
  } else if (coverPath === undefined) {
    // In a pipe a picture is listed whole, so that it can be imported. Nobody reads that on screen.
    const describe = isTerminal(1) ? pictureLine : undefined;
    terminal.printAll(link!.tags.map((tag) => tagLine(tag, describe)));
  }
}
