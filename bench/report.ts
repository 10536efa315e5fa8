// Results as text for a terminal, and as Markdown tables for the docs.
import type { Figures, Result } from "./measure.ts";

export const short = (value: number): string =>
  String(value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

const time = ({ seconds, spread }: Figures) =>
  `${short(seconds)} s${spread > 0 ? ` ±${Math.round(spread * 50)}%` : ""}`;
const pairs = (values: Record<string, number>) =>
  Object.entries(values).map(([name, value]) => `${short(value)} ${name}`).join(", ");

/** One result. `saved` is the same row in an earlier run. */
export function describe(result: Result, judged: boolean, saved?: Result): string {
  const line = (name: string, figures: Figures, rest: string) =>
    `${name.padEnd(40)} ${time(figures).padEnd(16)} ${
      `${short(figures.peakMegabytes)} MB`.padEnd(8)
    } ${rest} ${pairs(figures.metrics)}`.trimEnd();
  const change = saved ? `${(saved.seconds / result.seconds).toFixed(2)}× the saved speed ` : "";
  const verdict = judged && result.misses.length > 0 ? `MISSED: ${result.misses.join(", ")};` : "";
  return [
    line(`${result.row} on ${result.runtime}`, result, change + verdict),
    ...result.peers.map((peer) =>
      line(
        `  ${peer.name}`,
        peer,
        `${peer.ratio.toFixed(2)}×${
          judged && peer.target ? ` (target ${short(peer.target)}×)` : ""
        }`,
      )
    ),
  ].join("\n");
}

export function byRow(results: Result[]): Result[][] {
  return [...new Set(results.map(({ row }) => row))].map((name) =>
    results.filter(({ row }) => row === name)
  );
}

function table(head: string[], lines: string[][]): string {
  return [head, head.map(() => "---"), ...lines].map((cells) => `| ${cells.join(" | ")} |`).join(
    "\n",
  );
}

/** A cell with each runtime's value, in bold where it misses `what`. */
function each(results: Result[], what: string, value: (result: Result) => string): string {
  return results.map((result) =>
    result.misses.includes(what) ? `**${value(result)}**` : value(result)
  ).join(" / ");
}

function speedLines(results: Result[]): string[][] {
  const [{ row, peers, bounds }] = results;
  const memory = each(
    results,
    results.some((r) => r.misses.includes("MB")) ? "MB" : "same memory",
    (r) => short(r.peakMegabytes),
  );
  const own = [row, each(results, "s", time), bounds.MB ? `${memory} (≤ ${bounds.MB})` : memory];
  if (peers.length === 0) return [[...own, "", "", bounds.s ? `≤ ${bounds.s} s` : ""]];
  return peers.map(({ name }, i) => {
    const target = results.find((result) => result.peers[i].target)?.peers[i].target;
    const theirs = [...new Set(results.map((result) => time(result.peers[i])))].join(" / ");
    const memories = name === "a tenth"
      ? `, ${results.map((r) => short(r.peers[i].peakMegabytes)).join(" / ")} MB`
      : "";
    const ratios = each(results, name, (result) => result.peers[i].ratio.toFixed(2));
    return [
      ...i === 0 ? own : ["", "", ""],
      `${name}: ${theirs}${memories}`,
      ratios,
      target ? short(target) : "",
    ];
  });
}

function countLines(results: Result[]): string[][] {
  const [{ row, metrics, bounds, peers: [peer] }] = results;
  return Object.keys(metrics).map((name, i) => {
    const theirs = peer?.metrics[name] === undefined
      ? []
      : results.map((r) => short(r.peers[0].metrics[name]));
    const own = new Set(
      results.map((result) => each([result], name, (r) => short(r.metrics[name]))),
    );
    return [
      i === 0 ? row : "",
      name,
      [...own].join(" / "),
      theirs.length ? `${peer.name}: ${[...new Set(theirs)].join(" / ")}` : "",
      name in bounds ? `≤ ${bounds[name]}` : "",
    ];
  });
}

export function markdown(results: Result[]): string {
  const rows = byRow(results);
  const named = (pattern: RegExp, wanted = true) =>
    rows.filter(([{ row }]) => pattern.test(row) === wanted);
  const rescans = named(/^rescan/);
  const columns = Object.keys(rescans[0]?.[0].metrics ?? {});
  const rescanLine = (
    row: Result[],
  ) => [
    row[0].row.replace("rescan/", ""),
    ...columns.map((name) => each(row, name, (r) => short(r.metrics[name]))),
  ];
  return [
    "### Time and memory",
    table(
      ["Row", "Our time", "Our peak MB", "Peer", "Ratio", "Target"],
      named(/^(rescan|garbage)/, false).flatMap(speedLines),
    ),
    "### Counts",
    table(["Row", "Count", "Ours", "Peer", "Target"], named(/^rescan/, false).flatMap(countLines)),
    "### Re-scanning",
    table(["Junk", ...columns], rescans.map(rescanLine)),
  ].join("\n\n");
}
