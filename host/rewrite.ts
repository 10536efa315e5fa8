import { optionError } from "../core/base/arguments.ts";
import { RemediableError } from "../core/base/error.ts";
import { CONTAINER_NAMES, containerOf, tellOfLeftOut } from "../core/containers/container.ts";
import { changesLink, type HeaderEdit, Retagger } from "../core/edit/retag.ts";
import type { OggInput } from "../core/seek/ogg_input.ts";
import type { InputOptions, OpenInput } from "./input.ts";
import { writeTo, type Written } from "./output.ts";
import { openPacketOutput, type PacketOutputOptions } from "./packet_output.ts";
import { openReplacement } from "./replacement.ts";

/** Writes the edited input to the output, or else over the input's file, or else to bytes. */
export async function rewrite(
  ogg: OggInput,
  opened: OpenInput,
  edits: readonly HeaderEdit[],
  options: InputOptions & PacketOutputOptions,
): Promise<Written> {
  const { file } = opened;
  const needed = edits.filter(changesLink);
  const inPlace = file && options.output === undefined;
  const container = containerOf(ogg);
  if (inPlace && container !== "ogg") {
    const problem = `this is ${CONTAINER_NAMES[container]}, which cannot be edited in place`;
    throw new RemediableError("remux-first", problem, "remux");
  }
  if (inPlace && (options.container ?? "ogg") !== "ogg") {
    throw optionError("container", "needs an output, as a file that is edited in place stays Ogg");
  }
  tellOfLeftOut(ogg.reporter);
  if (inPlace && needed.length === 0) return { bytes: new Uint8Array(0) };
  const destination = inPlace ? openReplacement(file, options) : openPacketOutput(options, {
    inputs: [file?.stats],
    serial: container === "ogg" ? options.serial : undefined,
  });
  return await writeTo(destination, async (sink) => {
    await new Retagger(ogg.source!, sink, options).write(needed);
    // Windows lets nothing take the name of a file that is open.
    if (inPlace) await opened.close();
    return {};
  });
}
