import { open } from "../../api/read/open.ts";
import { tagLine } from "../../api/internal/tag_listing.ts";
import { clock, counted, grouped } from "../../core/base/text.ts";
import { durationOf, rescale } from "../../core/base/time.ts";
import type { Link, Picture } from "../../mod.ts";
import { JSON_FLAG, READING_FLAGS } from "../flags.ts";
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

function linkLines(link: Link, index: number): string[] {
  const { chapters, pictures } = link;
  const format = link.codec === "pcm"
    ? `OggPCM ${link.pcmFormat}, ${link.significantBits} bits, ${link.sampleRate} Hz`
    : `Opus, family ${link.mappingFamily}, input ${link.inputSampleRate} Hz, ` +
      `pre-skip ${link.preSkip}, gain ${Number(link.outputGain.toFixed(2))} dB`;
  const shownApart = (key: string) =>
    (/^METADATA_BLOCK_PICTURE$/i.test(key) && pictures.length > 0) ||
    (/^CHAPTER\d+(NAME)?$/i.test(key) && chapters.length > 0);
  const tags = link.tags.filter(([key]) => !shownApart(key)).map(([key, value]) =>
    tagLine([key, value.length > MAX_TAG_COLUMNS ? `${value.slice(0, MAX_TAG_COLUMNS)}…` : value])
  );
  const details = [
    `${format}, serial ${link.serial}`,
    `vendor: ${link.vendor.slice(0, MAX_TAG_COLUMNS)}`,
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

export const usage = "FILE...";
export const summary = "Show each link's format, length and tags";
export const flags = {
  ...JSON_FLAG,

  ...READING_FLAGS,
};

export async function run(call: Invocation): Promise<void> {
  const options = call.options();
  await call.forEachFile(async (input, name) => {
    const file = await open(input, options);
    try {
      // A stream tells its length only at its end.
      if (file.samples === undefined && !call.args.has("exact")) {
        for await (const _ of file.packets());
      }
    } finally {
      await file.close();
    }
    const { links } = file;
    const rate = links.reduce((highest, link) => Math.max(highest, link.sampleRate), 0);
    const lengths = links.map((link) => rescale(link.samples, link.sampleRate, rate));
    const samples = lengths.reduce((sum, length) => sum + length, 0);
    const duration = durationOf(links);
    if (!call.args.has("json")) {
      const length = `${clock(duration)} (${grouped(samples)} samples)`;
      const stored = file.container === "ogg" ? "" : `, in ${file.container}`;
      const total = `${length}, ${counted(links.length, "link")}${stored}`;
      return call.terminal.printAll([`${name}: ${total}`, ...links.flatMap(linkLines)]);
    }
    const full = (link: Link) => ({
      ...link,
      pictures: link.pictures.map(pictureSummary),
      chapters: link.chapters,
    });
    call.terminal.json({
      file: name,
      duration,
      samples,
      exact: file.exact,
      container: file.container,
      links: links.map(full),
    });
  });
}
