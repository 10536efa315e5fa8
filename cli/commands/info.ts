import { describeInput, type LinkDescription } from "../../api/internal/describe.ts";
import { tagLine } from "../../api/internal/tag_listing.ts";
import { clock, counted, grouped } from "../../core/base/text.ts";
import { durationOf, rescale } from "../../core/base/time.ts";
import type { Picture, TrackInfo } from "../../mod.ts";
import { COLLECTION_FLAGS, JSON_FLAG, READING_FLAGS } from "../flags.ts";
import { AUDIO_EXTENSIONS } from "../../core/formats/extensions.ts";
import { findFiles, forEachFile } from "../each_file.ts";
import type { FileTask } from "../file_task.ts";
import type { Invocation } from "../invocation.ts";

const MAX_TAG_COLUMNS = 200;

export function pictureSummary({ data, ...fields }: Picture): object {
  return { ...fields, bytes: data.length };
}

export function pictureLine({ type, mime, width, height, data, description }: Picture): string {
  const kind = type === 3 ? "front cover" : `type ${type}`;
  const text = description && `, "${description.slice(0, MAX_TAG_COLUMNS)}"`;
  const size = counted(data.length, "byte");
  return `${kind}, ${mime.slice(0, 40)}, ${width}x${height}, ${size}${text}`;
}

/** The lines on how a link is stored. `formatName` is that of a file that holds no packets. */
function storageLines(link: LinkDescription, formatName: string | undefined): string[] {
  const depth = link.pcmFormat ? ` ${link.pcmFormat}, ${link.significantBits} bits` : "";
  const plain = `${formatName ?? "OggPCM"}${depth}, ${link.sampleRate} Hz`;
  if (formatName) return [plain];
  const opus = () =>
    `Opus, family ${link.mappingFamily}, input ${link.inputSampleRate} Hz, ` +
    `pre-skip ${link.preSkip}, gain ${Number(link.outputGain!.toFixed(2))} dB`;
  return [
    `${link.codec === "pcm" ? plain : opus()}, serial ${link.serial}`,
    `vendor: ${link.vendor!.slice(0, MAX_TAG_COLUMNS)}`,
  ];
}

function linkLines(link: LinkDescription, index: number, formatName: string | undefined): string[] {
  const { chapters, pictures } = link;
  const shownApart = (key: string) =>
    (/^METADATA_BLOCK_PICTURE$/i.test(key) && pictures.length > 0) ||
    (/^CHAPTER\d+(NAME)?$/i.test(key) && chapters.length > 0);
  const tags = link.tags.filter(([key]) => !shownApart(key)).map(([key, value]) =>
    tagLine([key, value.length > MAX_TAG_COLUMNS ? `${value.slice(0, MAX_TAG_COLUMNS)}…` : value])
  );
  const details = [
    ...storageLines(link, formatName),
    ...tags,
    ...pictures.map((picture) => `picture: ${pictureLine(picture)}`),
    ...chapters.map(({ start, title }) =>
      `chapter: ${clock(start)} ${title.slice(0, MAX_TAG_COLUMNS)}`
    ),
  ];
  const length = `${clock(link.duration)} (${grouped(link.samples)} samples)`;
  return [
    `  link ${index}: ${length}, ${counted(link.channels, "channel")}`,
    ...details.map((line) => `    ${line}`),
  ];
}

function trackLine(track: TrackInfo): string {
  const details = [
    `${track.kind}, ${track.codec.slice(0, 40)}`,
    track.channels > 0 && counted(track.channels, "channel"),
    track.language.slice(0, 40),
    track.name && `"${track.name.slice(0, MAX_TAG_COLUMNS)}"`,
    track.default && "default",
    track.selected && "selected",
  ];
  return `  track ${track.serial}: ${details.filter(Boolean).join(", ")}`;
}

export const usage = "FILE...";
export const summary = "Show the format, length and tags of any audio";
export const flags = {
  ...JSON_FLAG,
  ...READING_FLAGS,
  ...COLLECTION_FLAGS,
};

export function task(call: Invocation): FileTask {
  const options = call.options();
  const isJson = call.args.has("json");
  const full = (link: LinkDescription) => ({
    ...link,
    pictures: link.pictures.map(pictureSummary),
    chapters: link.chapters,
  });
  const work: FileTask["work"] = async (input, file) => {
    const { container, formatName, exact, links, tracks } = await describeInput(input, options);
    const rate = links.reduce((highest, link) => Math.max(highest, link.sampleRate), 0);
    const samples = links.reduce((sum, { samples, sampleRate }) => {
      return sum + rescale(samples, sampleRate, rate);
    }, 0);
    const duration = durationOf(links);
    if (isJson) {
      const whole = { file, duration, samples, exact, container };
      call.terminal.json({ ...whole, links: links.map(full), tracks });
    } else {
      const length = `${clock(duration)} (${grouped(samples)} samples)`;
      const stored = container === "ogg" ? "" : `, in ${container}`;
      call.terminal.printAll([
        `${file}: ${length}, ${counted(links.length, "link")}${stored}`,
        ...tracks.length > 1 ? tracks.map(trackLine) : [],
        ...links.flatMap((link, index) => linkLines(link, index, formatName)),
      ]);
    }
    return { seconds: duration };
  };
  return { work };
}

export async function run(call: Invocation): Promise<void> {
  await forEachFile(call, await findFiles(call, AUDIO_EXTENSIONS), task);
}
