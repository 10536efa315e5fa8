// WebVTT, and SubRip, which differs in its header and its decimal mark. Each cue is a chapter.
import {
  badLine,
  hasLine,
  type Line,
  type Listed,
  type ReadList,
  secondsOf,
  withoutEntities,
} from "./listed.ts";

/** Settings such as "align:start" may follow the times. */
const TIMING = /^([\d:.,]+)\s*-->\s*([\d:.,]+)(?:\s+[a-z]\w*:\S+)*$/i;
const MARKUP = /<\/?(?:[biuc]|v|lang|ruby|rt|font)(?:[.\s][^<>]*)?>|<[\d:.]+>/g;

export const readWebVtt: ReadList = ({ lines, warn }) => {
  const isVtt = /^WEBVTT\b/.test(lines[0].text);
  const timed = lines.filter(({ text }) => text.includes("-->"));
  if (!isVtt && !(timed.length > 0 && timed.every(({ text }) => TIMING.test(text)))) return;
  const chapters: Listed[] = [];
  /** What the lines since the last empty one belong to. */
  let block: Listed | "remark" | undefined;
  const follows = (line?: Line, above?: Line) => line && above && line.number === above.number + 1;
  for (const [i, line] of lines.entries()) {
    const { text } = line;
    if (!follows(line, lines[i - 1])) block = undefined;
    const isAboveTiming = lines[i + 1]?.text.includes("-->");
    const last = chapters.at(-1);
    if (text.includes("-->")) {
      const [, from, to] = TIMING.exec(text) ?? [];
      if (!from) throw badLine(line, "where times such as 00:00.000 --> 01:30.000 belong");
      const [start, end] = [from, to].map((time) => secondsOf(time, line));
      chapters.push(block = { start, end, title: "", place: `line ${line.number}` });
    } else if (block === "remark") continue;
    else if (!block && /^(WEBVTT|NOTE|STYLE|REGION)(\s|$)/.test(text)) block = "remark";
    // A cue's name or number stands right above its times.
    else if (!block && isAboveTiming && follows(lines[i + 1], line)) continue;
    else if (last && (block || lines[i - 1].text.includes("-->"))) {
      if (last.title && isAboveTiming && /^\d+$/.test(text)) continue;
      const words = withoutEntities(
        text.replace(MARKUP, ""),
        (reference) => warn(`${hasLine(line)}; left ${reference} as it is`),
      );
      last.title = `${last.title} ${words}`.trim();
      block = last;
    } else if (/^\d+:\d/.test(text)) {
      throw badLine(line, "where times such as 00:00.000 --> 01:30.000 belong");
    } else warn(`${hasLine(line)}, which belongs to no cue; skipped it`);
  }
  return chapters;
};
