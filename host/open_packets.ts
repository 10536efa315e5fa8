// The one door for calls that copy packets.
import { type Closable, orClose } from "../core/base/closing.ts";
import type { ReadTask } from "../core/demux/settings.ts";
import type { AudioFormat } from "../core/formats/format.ts";
import { identify, unknownAudio } from "../core/formats/identify.ts";
import { openAnyContainer } from "../core/formats/packet_input.ts";
import type { OggInput } from "../core/seek/ogg_input.ts";
import { type Input, type InputOptions, type OpenInput, openInput } from "./input.ts";

/**
 * How an input will be read: "once" from its start, "anywhere" that it allows, or "always" with
 * jumps, for which a stream is first saved.
 */
export type Access = "once" | "anywhere" | "always";

/** An input of Opus or OggPCM, in any container, as Ogg. */
export interface OpenPackets extends Closable {
  ogg: OggInput;
  input: OpenInput;
}

/** How decoding reads an input, going by whether its options ask for a jump. */
export function accessFor(
  { start, link, exact }: { start?: unknown; link?: unknown; exact?: boolean },
): Access {
  return start === undefined && link === undefined && !exact ? "once" : "anywhere";
}

async function packetsOf(input: OpenInput, options: ReadTask, access: Access): Promise<OggInput> {
  if (access === "always") await input.source();
  const { bytes, local, save } = input;
  // To index another container is to read all of it, and a URL should not be fetched twice.
  const inOrder = access === "once" && !local;
  return await openAnyContainer(bytes, options, { local, save, inOrder });
}

/** `writesAtEnd` says that the call holds its output back, so a live input is first saved as the take. */
export async function openPackets(
  from: Input,
  options: InputOptions & ReadTask,
  access: Access,
  writesAtEnd = false,
): Promise<OpenPackets> {
  const input = await openInput(from, options);
  const needed = writesAtEnd && input.isTake ? "always" : access;
  const ogg = await orClose(input, () => packetsOf(input, options, needed));
  return { ogg, input, close: (reason) => input.close(reason) };
}

/**
 * Opens an input's packets, unless it is of a format of the table. With `unknownCode`, an input that
 * does not soon show what it is gets an error of that code, and is not searched for pages.
 */
export async function packetsOrFormat(
  input: OpenInput,
  options: ReadTask,
  access: Access,
  unknownCode?: string,
): Promise<OggInput | AudioFormat> {
  const { bytes, format, holdsPackets, head } = await identify(input.bytes, options);
  input.bytes = bytes;
  if (format) return format;
  if (!holdsPackets && unknownCode) throw unknownAudio(unknownCode, head);
  return await packetsOf(input, options, access).catch((error) => {
    throw error?.code === "not-ogg" && !holdsPackets ? unknownAudio("not-ogg", head) : error;
  });
}
