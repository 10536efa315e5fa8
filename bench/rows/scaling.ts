// Each command on ten times the input. The peer is the same command on a tenth of it.
import { oggkit, type Row } from "../row.ts";
import type { Workloads } from "../workloads.ts";

/** Each command's arguments, for an input of size 1 or 10. */
const COMMANDS: Record<string, (w: Workloads, size: number) => (string | number)[]> = {
  info: (w, size) => [w.big(size / 10)],
  scan: (w, size) => [w.big(size / 10), "--threads", 1],
  check: (w, size) => [w.big(size / 10)],
  decode: (w, size) => [w.long(15 * size), w.output("out.wav")],
  encode: (w, size) => [w.musicWav(5 * size), w.output("out.opus"), "--threads", 2],
  gain: (w, size) => [w.long(15 * size), "--dry-run"],
  repair: (w, size) => [w.big(size / 10), "/dev/null"],
  tags: (w, size) => [w.big(size / 10), "--set", "A=1", "-o", "/dev/null"],
  cut: (w, size) => [w.big(size / 10), "/dev/null", "--start", 1],
  split: (w, size) => [w.big(size / 10), w.output("parts"), "--every", "1:00:00"],
  join: (w, size) => [w.big(size / 10), "-o", "/dev/null"],
};

export const SCALING_ROWS: Row[] = Object.entries(COMMANDS).map(([command, args]) => ({
  name: `ten-times/${command}`,
  rounds: ["decode", "encode", "gain"].includes(command) ? 1 : 3,
  plan: (w) => ({
    ours: oggkit(command, ...args(w, 10)),
    peers: [{
      name: "a tenth",
      ...oggkit(command, ...args(w, 1)),
      target: 1 / 11,
      sameMemory: true,
    }],
    bounds: { MB: 300 },
  }),
}));
