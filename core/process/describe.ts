import type { TaskOptions } from "../base/task.ts";
import type { Link } from "../demux/link.ts";
import { chaptersOf } from "../tags/chapters.ts";
import { NO_COMMENTS, toTag } from "../tags/comments.ts";
import { picturesOf } from "../tags/picture.ts";
import type { AudioInput } from "./audio_input.ts";
import { countFrames } from "./range.ts";

/** A link of Opus or OggPCM, or as much of the same as another format has. */
export type LinkDescription =
  & Pick<
    Link,
    "channels" | "sampleRate" | "samples" | "duration" | "tags" | "pictures" | "chapters"
  >
  & Partial<Omit<Link, "codec">>
  & { codec: string };

/** Reads each link of a format's file as far as it takes to know its length. */
export async function describeLinks(
  audio: AudioInput,
  { signal, onProgress }: TaskOptions,
): Promise<LinkDescription[]> {
  const { codec } = audio.format!;
  const links: LinkDescription[] = [];
  for await (const source of audio.links({ signal, onProgress })) {
    const { channels, sampleRate, format, significantBits } = source.spec;
    const comments = { ...NO_COMMENTS, entries: [...source.comments] };
    const samples = await countFrames(source);
    const isLossless = source.wavFormat === undefined;
    links.push({
      codec,
      channels,
      sampleRate,
      samples,
      duration: samples / sampleRate,
      ...isLossless &&
        { pcmFormat: format.name, significantBits: significantBits || format.bytes * 8 },
      tags: comments.entries.map(toTag),
      pictures: picturesOf(comments),
      chapters: chaptersOf(comments),
    });
  }
  return links;
}
