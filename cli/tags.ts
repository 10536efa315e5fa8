import { editTags } from "../api/edit_tags.ts";
import { open } from "../api/open.ts";
import { checkInteger } from "../core/base/arguments.ts";
import { noSuchLink, OggError } from "../core/base/error.ts";
import type { Link } from "../core/demux/link.ts";
import { foldKey, type Tag } from "../core/tags/comments.ts";
import { toLine } from "../core/tags/listing.ts";
import { FRONT_COVER, parsePicture, PICTURE_KEY } from "../core/tags/picture.ts";
import { isHttp } from "../host/input.ts";
import { openOutput, statsOf, writeTo } from "../host/output.ts";
import { UsageError } from "./arguments.ts";
import { pictureLine, pictureSummary } from "./info.ts";
import type { Invocation } from "./invocation.ts";
import { isTerminal } from "./terminal.ts";

const EDITS = ["set", "add", "delete", "clear", "import", "cover", "output"];

async function readLink(call: Invocation, name: string, index: number): Promise<Link> {
  const file = await open(call.input(name), { ...call.options(), exact: index > 0 });
  await file.close();
  const { links } = file;
  if (index >= links.length) throw noSuchLink(index, links.length);
  if (links.length > 1 && !call.args.has("link")) {
    call.note(`this is link 0 of ${links.length}; --link picks another`);
  }
  return links[index];
}

async function exportCover(
  call: Invocation,
  name: string,
  { pictures }: Link,
  path: string,
): Promise<void> {
  const picture = pictures.find(({ type }) => type === FRONT_COVER) ?? pictures[0];
  if (!picture) throw new OggError("no-picture", "there is no picture to export");
  const destination = openOutput(call.output(path, [name]), {
    inputs: name === "-" ? [] : statsOf([name]),
  });
  await writeTo(destination, async (sink) => ({ done: await sink.write(picture.data) }));
}

/** In a pipe a picture is listed whole, so that it can be imported. Nobody reads that on screen. */
function screenLine(tag: Tag): string {
  const picture = foldKey(tag[0]) === PICTURE_KEY && parsePicture(tag[1]);
  return picture ? `${tag[0]}: ${pictureLine(picture)}` : toLine(tag);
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

export async function run(call: Invocation): Promise<void> {
  const { args, terminal } = call;
  const [name, ...others] = call.files();
  if (others.length > 0) throw new UsageError("tags takes one file. To write a copy, give -o OUT");
  const index = checkInteger("link", args.number("link") ?? 0, 0);
  const coverPath = args.text("export-cover");
  const edits = EDITS.some((flag) => args.has(flag));
  const link = coverPath !== undefined || !edits ? await readLink(call, name, index) : undefined;
  if (coverPath !== undefined) await exportCover(call, name, link!, coverPath);
  if (edits) {
    const tags = await edit(call, name, index);
    if (args.has("json")) terminal.json({ file: name, link: index, tags });
  } else if (args.has("json") && coverPath !== "-") {
    const { vendor, tags, pictures, chapters } = link!;
    terminal.json({
      file: name,
      link: index,
      vendor,
      tags,
      pictures: pictures.map(pictureSummary),
      chapters,
    });
  } else if (coverPath === undefined) {
    terminal.printAll(link!.tags.map(isTerminal(1) ? screenLine : toLine));
  }
}
