// The two charts of docs/performance.md, as SVG.
import type { Result } from "./measure.ts";
import { byRow, short } from "./report.ts";

const COLORS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7"];
const WIDTH = 860;

function tag(name: string, attributes: Record<string, string | number>, text = ""): string {
  const list = Object.entries(attributes).map(([key, value]) =>
    `${key}="${typeof value === "number" ? Number(value.toFixed(1)) : value}"`
  );
  return `<${name} ${list.join(" ")}>${text}</${name}>`;
}

const label = (x: number, y: number, text: string, anchor = "start", fill = "#222") =>
  tag("text", { x, y, fill, "text-anchor": anchor }, text);
const rule = (x1: number, y1: number, x2: number, y2: number, stroke = "#ddd") =>
  tag("line", { x1, y1, x2, y2, stroke });

function svg(height: number, title: string, legend: string[], parts: string[]): string {
  const keys = legend.map((name, i) => label(20 + 130 * i, 42, `■ ${name}`, "start", COLORS[i]));
  const body = [
    tag("rect", { width: WIDTH, height, fill: "white" }),
    label(20, 22, title),
    ...keys,
    ...parts,
  ];
  const frame = {
    "xmlns": "http://www.w3.org/2000/svg",
    "viewBox": `0 0 ${WIDTH} ${height}`,
    "font-family": "sans-serif",
    "font-size": 12,
  };
  return `${tag("svg", frame, `\n${body.join("\n")}\n`)}\n`;
}

/** A bar for each runtime and each peer with a target, on a logarithmic scale from 1×. */
export function ratioChart(results: Result[]): string {
  const lines = byRow(results).filter(([{ row }]) => !row.startsWith("ten-times")).flatMap((row) =>
    row[0].peers.map((_, i) => ({ row: row[0].row, peers: row.map(({ peers }) => peers[i]) }))
  ).filter(({ peers }) => peers.some(({ target }) => target));
  const xOf = (ratio: number) => 400 + 60 * Math.log2(Math.min(Math.max(ratio, 0.4), 128));
  const bottom = 56 + 28 * lines.length;
  const grid = [0.5, 1, 2, 4, 8, 16, 32, 64].flatMap((ratio) => [
    rule(xOf(ratio), 52, xOf(ratio), bottom, ratio === 1 ? "#222" : "#ddd"),
    label(xOf(ratio), bottom + 16, `${ratio}×`, "middle"),
  ]);
  const bars = lines.flatMap(({ row, peers }, line) => {
    const top = 56 + 28 * line;
    return [
      label(310, top + 15, `${row}, ${peers[0].name}`, "end"),
      ...peers.flatMap(({ ratio, target }, i) => {
        const [y, right] = [top + 12 * i, xOf(Math.max(ratio, 1))];
        return [
          tag("rect", {
            x: xOf(Math.min(ratio, 1)),
            y,
            width: Math.abs(xOf(ratio) - xOf(1)),
            height: 10,
            fill: COLORS[i],
          }),
          label(Math.max(right, xOf(target ?? 1)) + 5, y + 10, short(ratio)),
          target ? tag("rect", { x: xOf(target) - 1, y: y - 1, width: 2, height: 12 }) : "",
        ];
      }),
    ];
  });
  const runtimes = [...new Set(results.map(({ runtime }) => runtime))];
  return svg(
    bottom + 30,
    "The peer's time divided by ours. A black tick is the target.",
    runtimes,
    [...grid, ...bars],
  );
}

/** For each kind of junk, the slowest of `info` and `scan` at any place on any runtime. */
export function rescanChart(results: Result[]): string {
  const kinds = new Map<string, Map<number, number>>();
  for (const { row, metrics } of results.filter(({ row }) => row.startsWith("rescan/"))) {
    const kind = row.replace(/^rescan\/|-\w+$/g, "");
    const worst = kinds.get(kind) ?? kinds.set(kind, new Map()).get(kind)!;
    for (const [name, ms] of Object.entries(metrics)) {
      const megabytes = Number(/([\d.]+) MB$/.exec(name)?.[1]);
      if (megabytes) worst.set(megabytes, Math.max(worst.get(megabytes) ?? 0, ms));
    }
  }
  const sizes = [...[...kinds.values()][0]?.keys() ?? []];
  const xOf = (megabytes: number) => 110 + 340 * Math.log10(megabytes / sizes[0]);
  const yOf = (ms: number) => 350 - 70 * Math.log10(Math.max(ms, 1));
  const grid = [
    ...[1, 10, 100, 1000, 10000].flatMap((
      ms,
    ) => [rule(90, yOf(ms), 810, yOf(ms)), label(80, yOf(ms) + 4, `${ms} ms`, "end")]),
    ...sizes.map((megabytes) => label(xOf(megabytes), 372, `${megabytes} MB`, "middle")),
  ];
  const curves = [...kinds.values()].map((worst, i) => {
    const points = [...worst].map(([megabytes, ms]) =>
      `${xOf(megabytes).toFixed(1)},${yOf(ms).toFixed(1)}`
    );
    return tag("polyline", {
      "points": points.join(" "),
      "fill": "none",
      "stroke": COLORS[i],
      "stroke-width": 2,
    });
  });
  return svg(
    390,
    "Re-scan time against the size of the junk, at its worst. One step up for one to the right is linear.",
    [...kinds.keys()],
    [...grid, ...curves],
  );
}
