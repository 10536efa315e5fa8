// The tracks of an input, and the warnings of those that a call leaves behind.
import { type Finding, remark, type Reporter } from "../base/findings.ts";
import type { LinkState } from "../demux/link.ts";
import type { LogicalStream } from "../demux/stream_table.ts";
import { UNKNOWN_CODEC } from "../demux/why_not_ogg.ts";
import { keyOf, toTag } from "../tags/comments.ts";
import { originOf, type TrackInfo } from "./container.ts";

const OGG_KINDS: Readonly<Record<string, TrackInfo["kind"]>> = {
  Vorbis: "audio",
  FLAC: "audio",
  Speex: "audio",
  CELT: "audio",
  Theora: "video",
  VP8: "video",
  Kate: "text",
};
const OGG_CODECS: Readonly<Record<string, string>> = { OggPCM: "pcm", [UNKNOWN_CODEC]: "unknown" };

function kindOf({ readable, codec }: LogicalStream): TrackInfo["kind"] {
  return readable ? "audio" : OGG_KINDS[codec] ?? "other";
}

/** Only the comments of the stream that is read are known, so only it can have a language. */
export function oggTracks({ streams, serial: chosen, comments }: LinkState): TrackInfo[] {
  const all = [...streams.values()];
  const stated = comments.entries.find((entry) => keyOf(entry) === "LANGUAGE");
  const language = stated ? toTag(stated)[1] : "";
  return all.map((stream) => {
    const { serial, codec, channels } = stream;
    const [kind, selected] = [kindOf(stream), serial === chosen];
    return {
      serial,
      kind,
      codec: OGG_CODECS[codec] ?? codec.toLowerCase(),
      channels,
      language: selected ? language : "",
      name: "",
      default: all.find((other) => kindOf(other) === kind) === stream,
      selected,
    };
  });
}

/** The tracks of an input's first link. */
export function tracksOf(input: { reporter: Reporter; links: readonly LinkState[] }): TrackInfo[] {
  return originOf(input.reporter)?.tracks.map((track) => ({ ...track })) ??
    oggTracks(input.links[0]);
}

/** A warning for each stream of a link that is not the one being read. */
export function droppedStreams(link: LinkState, onlyAudio = false): Finding[] {
  if (link.streams.size === 1) return [];
  return [...link.streams.values()]
    .filter((stream) => stream.serial !== link.serial && (!onlyAudio || kindOf(stream) === "audio"))
    .map(({ serial, codec, offset }) => {
      const message = `stream ${serial} (${codec}) is multiplexed with the audio; dropped it`;
      return remark("stream-dropped", message, offset, link.startSeconds);
    });
}

/** Warns whoever reads a link of the other audio beside it. Video is no loss to such a call. */
export function tellOfOtherAudio(
  input: { reporter: Reporter },
  link: LinkState,
  reporter: Reporter,
): void {
  const findings = originOf(input.reporter)?.otherAudio ?? droppedStreams(link, true);
  for (const finding of findings) reporter.note(finding);
}
