// What is shown of a file besides its waveform: its facts and its faults.
import type { LinkSummary, Summary, Warning } from "../protocol.ts";
import { technical } from "./activity.ts";
import { byId, element } from "./dom.ts";
import type { Mark } from "./drawing.ts";
import { findingWords } from "./finding_words.ts";
import type { Copy } from "./importing.ts";
import { clock, counted, size } from "./words.ts";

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

/** With a `copy`, the summary is of that. */
export function showFacts(file: File, summary: Summary, copy: Copy | undefined): void {
  const { duration, container, links } = summary;
  const all = (fact: (link: LinkSummary) => string) => [...new Set(links.map(fact))].join(", ");
  const codec = all((link) => link.codec === "opus" ? "Opus" : "PCM");
  const title = tagOf(links[0], "TITLE");
  byId("title").textContent = title || file.name;
  byId("byline").textContent = [tagOf(links[0], "ARTIST"), title && file.name].filter(Boolean)
    .join(" · ");
  byId("length").textContent = clock(duration, 1);
  // Of a file that only the browser knows, we have neither the tags nor the rate.
  byId("tags-unread").hidden = !copy || copy.from !== undefined;
  const isRateKnown = !copy || copy.from?.sampleRate !== undefined;
  const facts = [
    copy ? copy.from?.name ?? "Decoded by the browser" : `${codec} in ${CONTAINERS[container]}`,
    all(({ channels }) => CHANNELS[channels] ?? `${channels} channels`),
    ...isRateKnown ? [all(({ sampleRate }) => `${sampleRate / 1000} kHz`)] : [],
    size(file.size),
    ...duration > 0 ? [`${Math.round(file.size * 8 / duration / 1000)} kb/s`] : [],
    ...links.length > 1 ? [counted(links.length, "track")] : [],
  ];
  byId("facts").replaceChildren(...facts.map((fact) => element("li", {}, fact)));
}

/** The page calls a link of a chain a track, and counts them from 1. */
export function trackName(link: LinkSummary, index: number): string {
  const title = tagOf(link, "TITLE");
  return `Track ${index + 1}${title ? `: ${title}` : ""}`;
}

export function trackMarks({ links }: Summary): Mark[] {
  if (links.length === 1) return [];
  return links.map((link, i) => ({ kind: "link", time: link.start, label: trackName(link, i) }));
}

export function faultMark({ severity, time }: Warning): Mark {
  return { kind: severity === "error" ? "fault" : "warning", time };
}

function showVerdict(findings: Warning[] | undefined): void {
  const countOf = (severity: string) =>
    findings?.reduce((sum, each) => sum + (each.severity === severity ? each.count ?? 1 : 0), 0);
  const [errors, warnings] = [countOf("error"), countOf("warning")];
  const parts = [errors && counted(errors, "error"), warnings && counted(warnings, "warning")];
  const verdict = byId("verdict");
  verdict.textContent = findings ? parts.filter(Boolean).join(", ") || "None" : "Not checked yet";
  verdict.className = errors ? "fault" : warnings ? "warning" : findings ? "sound" : "";
}

/**
 * Undefined `findings` say that the check has not ended. A file that was copied to be read has no
 * faults left to repair, and was not held to its own format's rules.
 */
export function showFaults(
  findings: Warning[] | undefined,
  isCopy: boolean,
  seek: (time: number) => void,
): void {
  showVerdict(findings);
  const all = findings ?? [];
  const rows = all.slice(0, MAX_ROWS).map((finding) => {
    const { kind, time } = faultMark(finding);
    const parts = [element("time", {}, clock(time)), element("span", {}, findingWords(finding))];
    const place = element("button", { onclick: () => seek(time) }, ...parts);
    return element("li", { className: kind }, place, technical([finding.message]));
  });
  if (all.length > MAX_ROWS) rows.push(element("li", {}, `And ${all.length - MAX_ROWS} more.`));
  byId("faults").replaceChildren(...rows);
  byId("faults-card").hidden = isCopy && all.length === 0;
  byId("all-sound").hidden = findings?.length !== 0;
  byId("mending").hidden = isCopy || findings?.length === 0;
}
