import { checkInteger } from "../../core/base/arguments.ts";
import { use } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import type { Container } from "../../core/containers/container.ts";
import { describe, linkAt } from "../../core/demux/link.ts";
import { type ChapterList, replaceChapters } from "../../core/tags/chapters.ts";
import { type Tag, toTag } from "../../core/tags/comments.ts";
import { applyChanges, type TagChanges } from "../../core/tags/edit.ts";
import type { Input, InputOptions } from "../../host/input.ts";
import { openPackets } from "../../host/open_packets.ts";
import type { OutputOptions, Written } from "../../host/output.ts";
import { rewrite } from "../../host/rewrite.ts";
import { withStreams } from "../../host/streams.ts";

/** Options of {@link editTags}. */
export interface EditTagsOptions extends TagChanges, InputOptions, OutputOptions {
  /** The link to change. 0 by default. */
  link?: number;
  /** Replaces the chapters, after the other changes. An empty array removes them. */
  chapters?: ChapterList;
  /** The container to write. By default the output's extension says, and without one it is "ogg". */
  container?: Container;
}

const OPTIONS: OptionNames<EditTagsOptions> = {
  clear: true,
  delete: true,
  import: true,
  set: true,
  add: true,
  cover: true,
  vendor: true,
  link: true,
  chapters: true,
  container: true,
  output: true,
};

/**
 * Changes a link's tags. Without an `output`, a file is replaced safely, and any other input is
 * returned as bytes. To read tags, use {@link open}.
 *
 * @param input Opus in any container, or OggPCM, as a path, URL, bytes or stream.
 * @param options The changes, and the output if it is to be a copy.
 * @throws {OggError} If the input cannot be read or passes a limit, with "needs-repair" if its
 *   headers are damaged, or with "remux-first" if a file that is not Ogg is to be changed in
 *   place.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { editTags } from "oggkit";
 *
 * const input = await Deno.readFile("examples/sample.opus");
 * const { bytes } = await editTags(input, { set: { TITLE: "Episode 1" }, delete: ["comment"] });
 * ```
 */
export async function editTags(
  input: Input,
  options: EditTagsOptions = {},
): Promise<Written & { tags: Tag[] }> {
  return await withStreams(input, options, async () => {
    warnOfUnknown("editTags", options, OPTIONS);
    const index = checkInteger("link", options.link ?? 0, 0);
    const reading = { ...options, needsLength: true };
    return await use(openPackets(input, reading, "always"), async ({ ogg, input: opened }) => {
      // Links that share a serial may hide from a look at the ends.
      await (index > 0 && options.exact !== false ? ogg.verify() : ogg.verifyIfWanted());
      ogg.tellFindings();
      const link = linkAt(ogg.links, index);
      let comments = await applyChanges(link.comments, options, options.onWarning);
      if (options.chapters !== undefined) {
        const { readChapters } = await import("../../core/tags/chapter_list.ts");
        const chapters = readChapters(options.chapters, describe(link), options.onWarning);
        comments = replaceChapters(comments, chapters);
      }
      const written = await rewrite(ogg, opened, [{ link, comments }], options);
      return { ...written, tags: comments.entries.map(toTag) };
    });
  });
}
