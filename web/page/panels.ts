// What is shown of a file besides its waveform: its facts, its contents and its faults.
import type { Finding } from "../../mod.ts";
import type { LinkSummary, Span, Summary } from "../protocol.ts";
import { byId, element } from "./dom.ts";
import type { Mark } from "./drawing.ts";
import { clock, counted, sentence, size } from "./words.ts";

/** A list stops here, so that a file with a million chapters cannot stall the page. */
export const MAX_ROWS = 500;
const CONTAINERS = { ogg: "Ogg", webm: "WebM", mp4: "MP4", caf: "CAF" };
const CHANNELS: Record<number, string | undefined> = { 1: "Mono", 2: "Stereo" };

function tagOf({ tags }: LinkSummary, name: string): string | undefined {
  return tags.find(([key]) => key.toUpperCase() === name)?.[1].slice(0, 300);
}

export function showCover(cover: Blob | undefined): void {
  const image = byId<HTMLImageElement>("cover");
  URL.revokeObjectURL(image.src);
  image.hidden = !cover;
  if (cover) image.src = URL.createObjectURL(cover);
}

/** `converted` says that the summary is of a copy in OggPCM. */
export function showFacts(file: File, summary: Summary, converted: boolean): void {
  const { duration, container, links } = summary;
  const all = (fact: (link: LinkSummary) => string) => [...new Set(links.map(fact))].join(", ");
  const codec = all((link) => link.codec === "opus" ? "Opus" : "PCM");
  const title = tagOf(links[0], "TITLE");
  byId("title").textContent = title || file.name;
  byId("byline").textContent = [tagOf(links[0], "ARTIST"), title && file.name].filter(Boolean)
    .join(" · ");
  byId("length").textContent = clock(duration, 1);
  const facts = [
    converted ? "Lossless" : `${codec} in ${CONTAINERS[container]}`,
    all(({ channels }) => CHANNELS[channels] ?? `${channels} channels`),
    all(({ sampleRate }) => `${sampleRate / 1000} kHz`),
    size(file.size),
    ...duration > 0 ? [`${Math.round(file.size * 8 / duration / 1000)} kb/s`] : [],
    ...links.length > 1 ? [counted(links.length, "link")] : [],
  ];
  byId("faults-card").hidden = converted;
  byId("facts").replaceChildren(...facts.map((fact) => element("li", {}, fact)));
}

/** The links of a chain and the chapters, each with the part that it covers. */
export function contentsOf({ links }: Summary): (Mark & { span: Span })[] {
  return links.flatMap((link, index) => {
    const { start, duration, chapters } = link;
    const title = tagOf(link, "TITLE");
    const label = `Link ${index}${title ? `: ${title}` : ""}`;
    const own = {
      kind: "link" as const,
      time: start,
      label,
      span: { start, end: start + duration },
    };
    const inner = chapters.map((chapter, i) => {
      const end = Math.min(chapters[i + 1]?.start ?? Infinity, own.span.end);
      const label = chapter.title || `Chapter ${i + 1}`;
      const span = { start: chapter.start, end };
      return { kind: "chapter" as const, time: chapter.start, label, span };
    });
    return links.length > 1 ? [own, ...inner] : inner;
  });
}

export function markOf({ severity, time, message }: Finding): Mark {
  return { kind: severity === "error" ? "fault" : "warning", time, label: sentence(message) };
}

export function showList<Item extends Mark>(
  id: string,
  items: Item[],
  choose: (item: Item) => void,
): void {
  const rows = items.slice(0, MAX_ROWS).map((item) => {
    const parts = [element("time", {}, clock(item.time)), element("span", {}, item.label)];
    const onclick = () => choose(item);
    return element("li", {}, element("button", { className: item.kind, onclick }, ...parts));
  });
  if (items.length > MAX_ROWS) rows.push(element("li", {}, `And ${items.length - MAX_ROWS} more.`));
  byId(id).replaceChildren(...rows);
}

/** Undefined says that the check has not ended. */
export function showVerdict(findings: Finding[] | undefined): void {
  const countOf = (severity: string) =>
    findings?.reduce((sum, each) => sum + (each.severity === severity ? each.count ?? 1 : 0), 0);
  const [errors, warnings] = [countOf("error"), countOf("warning")];
  const parts = [errors && counted(errors, "error"), warnings && counted(warnings, "warning")];
  const verdict = byId("verdict");
  verdict.textContent = findings ? parts.filter(Boolean).join(", ") || "None" : "Not checked yet";
  verdict.className = errors ? "fault" : warnings ? "warning" : findings ? "sound" : "";
  byId("all-sound").hidden = findings?.length !== 0;
  byId("mending").hidden = findings?.length === 0;
}
