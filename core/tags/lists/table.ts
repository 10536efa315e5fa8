// A table whose header names its columns: CSV, the markers that editors export, or Markdown.
import { quoted } from "../../base/text.ts";
import type { Tag } from "../comments.ts";
import {
  badLine,
  hasLine,
  type Line,
  type Listed,
  type ReadList,
  SECONDS,
  secondsOf,
} from "./listed.ts";
import { timeFirst, undressed } from "./typed_line.ts";

const DELIMITERS = ["\t", ",", ";", "|"];
/** What a column may be called, the surest name first. Only letters count. */
const NAMES = {
  start: /^(chapter)?(start(s|sat)?|begin)(time)?$|^(from|in|position|offset|time(stamp|code)?)$/,
  end: /^(chapter)?(ends?|stop)(time)?$|^(to|out)$/,
  title: /^(chapter|marker|track)?(title|name)$|^(label|topic)$/,
  otherTitle: /^(chapters?|marker|description|text|track|song|segment|section)$/,
  url: /^(url|link|href)$/,
  image: /^(img|image)$/,
  /** What follows from the other columns, or describes the table. */
  spare: /^(|n[or]?|number|id|index|duration|length|timeformat|type|colou?r)$/,
};
const UNIT = /[\s_(]+(s|secs?|seconds|ms|milliseconds|h*:?mm:ss[.\w]*)\)?$|(?<=[a-z])(Ms|Seconds)$/;
const ONLY_SECONDS = RegExp(`^${SECONDS}$`);
const TIME_CELL = /^\W*\d/;
const TOTAL = /^(grand )?(total|sum):?$/i;

interface Row extends Line {
  cells: string[];
}

/** A cell in quotes may hold the delimiter, doubled quotes and line ends (RFC 4180). */
function* rowsOf(text: string, delimiter: string, number: number): Generator<Row> {
  const cell = RegExp(
    String.raw`(?: *"((?:[^"]|"")*)" *|([^${delimiter}\n]*))([${delimiter}\n]|$)`,
    "y",
  );
  for (let start = 0; start < text.length; start = cell.lastIndex) {
    const cells = [];
    for (let end = delimiter; end === delimiter;) {
      const [, inQuotes, bare, after] = cell.exec(text)!;
      cells.push(inQuotes?.replaceAll('""', '"') ?? bare);
      end = after;
    }
    const row = text.slice(start, cell.lastIndex);
    // Markdown has a row of dashes under its header.
    if (cells.some((cell) => /[^-:\s]/.test(cell))) yield { text: row.trim(), number, cells };
    number += row.split("\n").length - 1;
  }
}

function columnsOf({ cells }: Row) {
  const names = cells.map((cell) =>
    cell.trim().replace(UNIT, "").toLowerCase().replace(/[^\p{L}]/gu, "")
  );
  const find = (pattern: RegExp) => names.findIndex((name) => pattern.test(name));
  const either = (first: number, second: number) => first >= 0 ? first : second;
  return {
    start: either(find(/^start(time)?$/), find(NAMES.start)),
    end: find(NAMES.end),
    title: either(find(NAMES.title), find(NAMES.otherTitle)),
    fields: [["URL", find(NAMES.url)], ["IMAGE", find(NAMES.image)]] as const,
    isSpare: (column: number) => NAMES.spare.test(names[column]),
  };
}

function readRows(header: Row, rows: Row[], delimiter: string, warn: (message: string) => void) {
  const { start, end, title, fields, isSpare } = columnsOf(header);
  const cellOf = (row: Row, column: number) => row.cells[column]?.trim() ?? "";
  const seconds = (row: Row, column: number) => {
    const time = cellOf(row, column);
    if (!ONLY_SECONDS.test(time)) {
      const [bare, rest] = timeFirst(undressed(time)) ?? [];
      return secondsOf(rest === "" && !/^\d+[\s,;]/.test(time) ? bare! : time, row);
    }
    if (/^[1-9]\d{0,2},\d{3}$/.test(time) && delimiter !== ";") {
      throw badLine(row, `where the comma of ${time} may mark decimals or thousands`);
    }
    const isMs = /(\b|_)(ms|milliseconds)\b|[a-z]Ms$/.test(header.cells[column]);
    return Number(time.replace(",", ".")) / (isMs ? 1000 : 1);
  };
  const body = rows.filter(({ text, cells }) =>
    text !== header.text && !(text.startsWith("#") && (cells.length === 1 || start === 0))
  );
  const last = body.at(-1);
  if (last && TOTAL.test(cellOf(last, title)) && ONLY_SECONDS.test(cellOf(last, start))) {
    warn(`${hasLine(body.pop()!)}, which sums up the table; skipped it`);
  }
  const count = body.findLastIndex((row) => TIME_CELL.test(cellOf(row, start))) + 1;
  for (const row of body.slice(count)) warn(`${hasLine(row)}, which has no time; skipped it`);
  const used = [start, end, title, ...fields.map(([, column]) => column)];
  header.cells.forEach((name, column) => {
    if (used.includes(column) || isSpare(column)) return;
    if (body.some((row) => cellOf(row, column))) warn(`has a column ${quoted(name)}; left it out`);
  });
  const hasUnit = UNIT.test(cellOf(header, start));
  if (!hasUnit && count > 1 && body.every((row) => /^\d+\.[0-5]\d$/.test(cellOf(row, start)))) {
    warn(`${hasLine(body[count - 1])}; took such times for seconds, not minutes and seconds`);
  }
  return body.slice(0, count).map((row): Listed => {
    const width = header.cells.length;
    const isLong = row.cells.slice(width).some((cell) => cell.trim());
    if (isLong && title !== width - 1) {
      throw badLine(row, `which has more cells than the header on line ${header.number}`);
    }
    // People who type a table leave the quotes off a last cell that holds the delimiter.
    const words = isLong ? row.cells.slice(title).join(delimiter) : cellOf(row, title);
    return {
      start: seconds(row, start),
      end: /\d/.test(cellOf(row, end)) ? seconds(row, end) : undefined,
      title: words.trim().replace(/\s*\n\s*/g, " "),
      fields: fields.map(([key, at]): Tag => [key, cellOf(row, at)]).filter(([, value]) => value),
      place: `line ${row.number}`,
    };
  });
}

export const readTable: ReadList = ({ text, lines, warn }) => {
  // The header has no time, and only a few lines stand above it.
  const above = lines.slice(0, 20);
  for (const [index, { text: words, number }] of above.entries()) {
    if (/^\W*\d+:\d\d/.test(words)) return;
    const rest = text.split("\n").slice(number - 1).join("\n");
    for (const delimiter of DELIMITERS.filter((each) => words.includes(each))) {
      const rows = rowsOf(rest, delimiter, number);
      const header: Row | undefined = rows.next().value;
      if (header?.number !== number) continue;
      const { start, title } = columnsOf(header);
      const body = start >= 0 && title >= 0 ? [...rows] : [];
      const fits = ({ cells }: Row) => title in cells && TIME_CELL.test(cells[start] ?? "");
      if (!body.some(fits)) continue;
      // Excel takes "sep=;" for the name of the delimiter.
      const heading = above.slice(0, index).find(({ text }) => !/^(#|"?sep=|\W*$)/.test(text));
      if (heading) warn(`${hasLine(heading)}; took all before line ${number} for a heading`);
      return readRows(header, body, delimiter, warn);
    }
  }
};
