// Puts the user's changes to tags and chapters into a copy of the file.
import * as oggkit from "../../mod.ts";
import type { Chapter, Edited, LinkEdit } from "../protocol.ts";
import { collect } from "./blob_output.ts";

const CHAPTER_KEY = /^CHAPTER(\d+)(.*)$/is;

/** A link's chapters, each with the further tags that bear its number. */
export function chaptersOf({ tags, chapters }: oggkit.Link): Chapter[] {
  const numberAt = new Map<string, string>();
  const fields = new Map<string, oggkit.Tag[]>();
  for (const [key, value] of tags) {
    const [, number, field] = CHAPTER_KEY.exec(key) ?? [];
    if (field === "") {
      const seconds = value.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
      numberAt.set(seconds.toFixed(3), number);
    } else if (field && field.toUpperCase() !== "NAME") {
      if (!fields.has(number)) fields.set(number, []);
      fields.get(number)!.push([field, value]);
    }
  }
  return chapters.map(({ start, title }) => {
    return { start, title, fields: fields.get(numberAt.get(start.toFixed(3))!) ?? [] };
  });
}

/** The further tags of chapters that are in order, under the numbers that `editTags` gives those. */
function fieldTags(chapters: readonly Chapter[]): oggkit.Tag[] {
  return chapters.flatMap(({ fields }, index) => {
    const key = `CHAPTER${`${index + 1}`.padStart(3, "0")}`;
    return fields.map(([field, value]): oggkit.Tag => [key + field, value]);
  });
}

async function withEdit(file: Blob, edit: LinkEdit, task: oggkit.TaskOptions): Promise<Blob> {
  const retag = (from: Blob, changes: LinkEdit) =>
    collect((output) => oggkit.editTags(from, { ...task, ...changes, output }));
  const changed = await retag(file, edit).catch(async (error) => {
    if (error instanceof RangeError) throw Object.assign(error, { code: "bad-tag" });
    if (error.code !== "needs-repair") throw error;
    return retag(await collect((output) => oggkit.repair(file, { ...task, output })), edit);
  });
  const add = fieldTags(edit.chapters ?? []);
  return add.length > 0 ? await retag(changed, { link: edit.link, add }) : changed;
}

export async function withEdits({ file, edits }: Edited, task: oggkit.TaskOptions): Promise<Blob> {
  for (const edit of edits) file = await withEdit(file, edit, task);
  return file;
}
