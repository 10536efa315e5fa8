// Seeking, remote reads and edits.
import { execFileSync } from "node:child_process";
import { oggkit, type Plan, program, type Row, script } from "../row.ts";
import type { Workloads } from "../workloads.ts";

function seekPlan(w: Workloads, file: string, preRoll: number, target?: number): Plan {
  const count = w.scaled(preRoll > 80 ? 1000 : 5000, 40);
  return {
    ours: script("jobs/seek.ts", file, count, preRoll),
    peers: [{ ...program("libopusfile", w.peer(), "seek", file, count), target }],
    // After its 80 ms of pre-roll, libopusfile is not exact.
    tolerance: 0.1,
  };
}

const SEEK_BOUNDS = { "KiB to open": 64, "jumps a seek": 1.85, "kB a seek": 90 };

export const ACCESS_ROWS: Row[] = [
  {
    name: "seek/big",
    takesFile: true,
    rounds: 3,
    plan: (w) => ({ ...seekPlan(w, w.big(), 640), bounds: SEEK_BOUNDS }),
  },
  {
    name: "seek/big-80-ms",
    takesFile: true,
    plan: (w) => ({ ...seekPlan(w, w.big(), 80, 1), bounds: SEEK_BOUNDS }),
  },
  { name: "seek/past-4-GiB", rounds: 3, plan: (w) => seekPlan(w, w.big(2), 80) },
  { name: "seek/bitrate-swing", rounds: 3, plan: (w) => seekPlan(w, w.swing(), 80) },
  { name: "seek/chain", rounds: 3, plan: (w) => seekPlan(w, w.chain(), 80) },
  {
    name: "http/ten-seconds",
    takesFile: true,
    plan: (w) => ({
      ours: script("jobs/http.ts", w.big()),
      bounds: { "requests": 8, "MB fetched": 1 },
    }),
  },
  {
    name: "cut/one-minute",
    takesFile: true,
    plan: (w) => ({
      ours: script("jobs/cut.ts", w.big(), w.output("out.opus")),
      bounds: { "MB read": 2, "MB": 300 },
    }),
  },
  {
    name: "tags/big",
    rounds: 3,
    plan(w) {
      const out = w.output("out.opus");
      const length = () => ({ exact: String(execFileSync(w.peer(), ["info", out])) });
      const copy = program(
        "copy and sync",
        "dd",
        `if=${w.big()}`,
        `of=${out}`,
        "bs=1024k",
        "conv=fsync",
      );
      // The file is replaced under its second name, and so the workload stays as it is.
      const inPlace = ["sh", "-c", 'ln "$1" "$2" && shift 2 && exec "$@"', "sh", w.big(), out];
      const retag = oggkit("tags", out, "--set", "TITLE=Benchmark");
      return {
        ours: { command: (runtime) => [...inPlace, ...retag.command(runtime)], outcome: length },
        peers: [{ ...copy, outcome: length, target: 1 / 1.5 }],
        bounds: { MB: 300 },
      };
    },
  },
];
