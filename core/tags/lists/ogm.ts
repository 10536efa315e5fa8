// The form of OGM and of Ogg's own tags: CHAPTER01=00:00:00.000, then CHAPTER01NAME=Intro.
import type { Tag } from "../comments.ts";
import { badLine, hasLine, type Line, type ReadList, secondsOf } from "./listed.ts";

const OGM_LINE = /^CHAPTER(\d+)([A-Z]*)\s*=\s*(.*)$/is;

export const readOgm: ReadList = (list) => {
  const lines = list.lines.filter(({ text }) => !/^#(?!\d)/.test(text));
  const first = lines.findIndex(({ text }) => OGM_LINE.test(text));
  if (first < 0 || lines.slice(0, first).some(({ text }) => /^[^=]*\d:\d\d/.test(text))) return;
  const groups = new Map<number, Map<string, Line & { value: string }>>();
  for (const line of lines.slice(first)) {
    const [, number, name, value] = OGM_LINE.exec(line.text) ?? [];
    if (!number) throw badLine(line, "where CHAPTER01=00:00:00.000 or CHAPTER01NAME=Title belongs");
    const group = groups.get(Number(number)) ?? new Map();
    const earlier = group.get(name.toUpperCase());
    if (earlier) throw badLine(line, `which repeats the key of line ${earlier.number}`);
    groups.set(Number(number), group.set(name.toUpperCase(), { ...line, value }));
  }
  if (first > 0) {
    list.warn(`${hasLine(lines[0])}; took all before line ${lines[first].number} for a heading`);
  }
  return [...groups.values()].map((group) => {
    const time = group.get("");
    if (!time) throw badLine([...group.values()][0], "for a chapter that has no time");
    const fields = [...group].filter(([name]) => name !== "" && name !== "NAME");
    return {
      start: secondsOf(time.value, time),
      title: group.get("NAME")?.value ?? "",
      fields: fields.map(([name, { value }]): Tag => [name, value]),
      place: `line ${time.number}`,
    };
  });
};
