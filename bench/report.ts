// Results as text for a terminal, and as a Markdown table for the docs.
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
      `${short(figures.cpuSeconds)} s CPU`.padEnd(12)
    } ${`${short(figures.peakMegabytes)} MB`.padEnd(8)} ${rest} ${pairs(figures.metrics)}`
      .trimEnd();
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

/** The rows that the docs lead with, and what they are called there. */
export const HEADLINES: Record<string, string> = {
  "decode/music": "Decode 15 minutes of music",
  "decode/music-to-44.1k": "The same, to 44.1 kHz",
  "decode/5.1": "Decode 5 minutes of 5.1",
  "decode/voice-notes": "500 voice notes, six at once",
  "decode/one-note": "One voice note, as a command",
  "encode/two-threads": "Encode 15 minutes of music",
  "gain/music": "Measure its loudness",
  "scan/two-threads": "Verify every CRC in 2.3 GB",
  "check/big": "Check it against the specs",
  "seek/big-80-ms": "Seek in it 5,000 times",
};

/** Each headline row against its strongest peer. A cell with two values has one for each runtime. */
export function markdown(all: Result[]): string {
  const lines = Object.entries(HEADLINES).flatMap(([name, title]) => {
    const results = all.filter(({ row }) => row === name);
    if (results.length === 0) return [];
    const each = (value: (result: Result) => number) =>
      results.map((result) => short(value(result))).join(" / ");
    const [peer] = results[0].peers.filter(({ rival }) => rival).toSorted((a, b) =>
      a.seconds - b.seconds
    );
    const ratios = results.map(({ seconds }) => (peer.seconds / seconds).toFixed(2)).join(" / ");
    const own = [each((r) => r.seconds), each((r) => r.cpuSeconds), each((r) => r.peakMegabytes)];
    return [[title, ...own, peer.name, short(peer.seconds), short(peer.cpuSeconds), ratios]];
  });
  const head = ["Work", "Wall, s", "CPU, s", "MB", "Peer", "Its wall", "Its CPU", "Speed-up"];
  return [head, head.map(() => "---"), ...lines].map((cells) => `| ${cells.join(" | ")} |`).join(
    "\n",
  );
}
