import { changesLink, type HeaderEdit, Retagger } from "../core/edit/retag.ts";
import type { OggInput } from "../core/seek/ogg_input.ts";
import type { InputOptions } from "./input.ts";
import { checkRewrite } from "./open_ogg.ts";
import type { Opened } from "./opened.ts";
import { openOutput, type OutputOptions, writeTo, type Written } from "./output.ts";
import { openReplacement } from "./replacement.ts";

/** Writes the edited input to the output, or else over the input's file, or else to bytes. */
export async function rewrite(
  ogg: OggInput,
  opened: Opened,
  edits: readonly HeaderEdit[],
  options: InputOptions & OutputOptions,
): Promise<Written> {
  const { file } = opened;
  const needed = edits.filter(changesLink);
  const inPlace = file && options.output === undefined;
  checkRewrite(ogg, Boolean(inPlace));
  if (inPlace && needed.length === 0) return { bytes: new Uint8Array(0) };
  const destination = inPlace
    ? openReplacement(file, options)
    : openOutput(options, { inputs: [file?.stats] });
  return await writeTo(destination, async (sink) => {
    await new Retagger(ogg.source!, sink, options).write(needed);
    // Windows lets nothing take the name of a file that is open.
    if (inPlace) await opened.close();
    return {};
  });
}
