// Audacity's labels: the start and the end in seconds, and the title, with tabs between them.
import { badLine, hasLine, type ReadList, SECONDS, unquotedCell } from "./listed.ts";

/** An editor or a spreadsheet may have replaced the tabs, and then the many decimals show the form. */
const PRECISE = String.raw`\d+[.,]\d{3,}`;
const LABELS = [[SECONDS, String.raw` *\t`], [PRECISE, String.raw`[\s,;]`]].map(([time, gap]) =>
  RegExp(String.raw`^"?(${time})"?${gap}\s*"?(${time})"?(?:${gap}(.*))?$`, "s")
);
/** A line with a cell of seconds is a label that has gone wrong, and no heading. */
const HAS_SECONDS = RegExp(String.raw`(^|\t)${PRECISE}\t`);

function partsOf(text: string): string[] | undefined {
  return (LABELS[0].exec(text) ?? LABELS[1].exec(text))?.slice(1);
}

export const readAudacity: ReadList = (list) => {
  // A line that begins with a backslash has the frequencies of the label above it.
  const lines = list.lines.filter(({ text }) => !/^(\\\s|#(?!DIV|N\/A|VALUE|REF))/.test(text));
  if (!lines.some(({ text }) => partsOf(text))) return;
  const first = lines.findIndex(({ text }) => partsOf(text) || HAS_SECONDS.test(text));
  if (lines.slice(0, first).some(({ text }) => /\d:\d\d/.test(text))) return;
  if (first > 0) {
    list.warn(`${hasLine(lines[0])}; took all before line ${lines[first].number} for a heading`);
  }
  const labels = lines.slice(first);
  if (labels.every(({ text }) => /^\d+\.[0-5]\d\s/.test(text))) {
    list.warn(`${hasLine(labels.at(-1)!)}; took such times for seconds, not minutes and seconds`);
  }
  return labels.map((line) => {
    const [from, to, title = ""] = partsOf(line.text) ?? [];
    if (!from) throw badLine(line, "where a label's start and end in seconds and its title belong");
    const [start, end] = [from, to].map((time) => Number(time.replace(",", ".")));
    if (end < start) throw badLine(line, "which ends before it starts");
    // Audacity quotes nothing, so quotes are a spreadsheet's only where the line shows its hand.
    const isCell = line.text.startsWith('"') || !line.text.includes("\t");
    const words = isCell ? unquotedCell(title.trim()) : title.trim();
    return { start, end, title: words, place: `line ${line.number}` };
  });
};
