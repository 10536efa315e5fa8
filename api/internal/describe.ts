// What `info` shows of an input of any kind. None of it is in mod.ts.
import { use } from "../../core/base/closing.ts";
import { containerOf, type TrackInfo } from "../../core/containers/container.ts";
import { oggTracks, tracksOf } from "../../core/containers/other_tracks.ts";
import { describe } from "../../core/demux/link.ts";
import type { AudioFormat } from "../../core/formats/format.ts";
import type { LinkDescription } from "../../core/process/describe.ts";
import { OggInput } from "../../core/seek/ogg_input.ts";
import { FORMAT_CODECS } from "../../ffi/format_codecs.ts";
import { type Input, type InputOptions, type OpenInput, openInput } from "../../host/input.ts";
import { packetsOrFormat } from "../../host/open_packets.ts";
import { plainFile } from "../../host/plain_file.ts";

export type { LinkDescription };

export interface Description {
  /** A container, or a format's usual extension. */
  container: string;
  /** The name of the format, for audio that is no packets. */
  formatName?: string;
  exact: boolean;
  links: LinkDescription[];
  tracks: TrackInfo[];
}

async function describeFormat(
  input: OpenInput,
  format: AudioFormat,
  options: InputOptions,
): Promise<Description> {
  const [{ fileAudio }, { describeLinks }] = await Promise.all([
    import("../../core/process/stored_audio.ts"),
    import("../../core/process/describe.ts"),
  ]);
  const audio = fileAudio(input.bytes, input.local, format, FORMAT_CODECS, options);
  const links = await describeLinks(audio, options);
  const tracks = links.slice(0, 1).map(({ codec, channels }): TrackInfo => {
    const unnamed = { language: "", name: "", default: true, selected: true };
    return { serial: 0, kind: "audio", codec, channels, ...unnamed };
  });
  return { container: format.extensions[0], formatName: format.name, exact: true, links, tracks };
}

/** Reads as much of an input as it takes to know its links and their lengths. */
export async function describeInput(from: Input, options: InputOptions): Promise<Description> {
  const link = plainFile(from, options);
  if (link) {
    return { container: "ogg", exact: true, links: [describe(link)], tracks: oggTracks(link) };
  }
  return await use(openInput(from, options), async (input) => {
    const ogg = await packetsOrFormat(input, { ...options, needsLength: true }, "anywhere");
    if (!(ogg instanceof OggInput)) return describeFormat(input, ogg, options);
    await ogg.verifyIfWanted();
    // A stream tells its length only at its end.
    await ogg.drain();
    ogg.tellFindings();
    const container = containerOf(ogg);
    // Another container has been read whole to be opened.
    const exact = ogg.exact || container !== "ogg";
    return { container, exact, links: ogg.links.map(describe), tracks: tracksOf(ogg) };
  });
}
