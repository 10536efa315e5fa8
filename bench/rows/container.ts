// Scanning, checking, demuxing and opening.
import { oggkit, oggkitField, type Plan, program, type Row, script, type Task } from "../row.ts";
import type { Workloads } from "../workloads.ts";

function scanPlan(w: Workloads, file: string, threads: number, target?: number): Plan {
  return {
    ours: oggkitField("pages", "scan", file, "--threads", threads),
    peers: [
      { ...program("libogg", w.peer(), "scan", file), target },
      { ...program("bare read", w.peer(), "read", file), unlike: true },
    ],
    bounds: { MB: 150 },
  };
}

const DEMUXERS = ["prism-media", "mediabunny", "codec-parser"];

/** The slower peers would take minutes on the big file, and the smaller row shows their place. */
function demuxPlan(file: string, names: string[], target?: number): Plan {
  const peers = names.map((name) => ({ name, ...script("peers/npm.ts", name, file), target }));
  return { ours: script("jobs/demux.ts", file), peers };
}

/** Keeps the collector from running: Bun's is turned off, and Deno's gets room for everything. */
function uncollected(...args: string[]): Task {
  const room = "--min-semi-space-size=1024,--max-semi-space-size=1024";
  const settings = ["env", "BUN_JSC_useGC=0", `DENO_V8_FLAGS=${room}`];
  return {
    command: (runtime) => [...settings, ...script("jobs/garbage.ts", ...args).command(runtime)],
  };
}

function garbageRow(name: string, unit: string, pageDelayMs: number): Row {
  const plan = (w: Workloads) => {
    const file = w.big(1, pageDelayMs);
    const control = { name: "an object each", ...uncollected(file, unit, "control") };
    // No object is smaller than 16 bytes.
    return { ours: uncollected(file, unit), peers: [control], bounds: { "bytes each": 2 } };
  };
  return { name: `garbage/${name}`, rounds: 1, runtimes: ["deno", "bun"], plan };
}

function checkPlan(file: string, target: number): Plan {
  return {
    ours: {
      ...oggkit("check", file),
      status: 1,
      outcome: (text) => ({ exact: /: error: /.test(text) }),
    },
    peers: [{
      ...program("opusinfo", "opusinfo", file),
      status: 1,
      outcome: (text) => ({ exact: /WARNING|ERROR/.test(text) }),
      target,
    }],
    bounds: { MB: 150 },
  };
}

/** ffprobe counts the pre-skip in. */
function infoPlan(file: string): Plan {
  const fields = ["-show_entries", "stream=duration_ts", "-of", "csv=p=0"];
  const ffprobe = program("ffprobe", "ffprobe", "-v", "error", ...fields, file);
  const outcome = (text: string) => {
    const { samples, links } = JSON.parse(text);
    return { exact: samples + links[0].preSkip };
  };
  return {
    ours: { ...oggkit("info", file, "--json", "-q"), outcome },
    peers: [{
      ...ffprobe,
      outcome: (text) => ({ exact: parseInt(text) }),
      target: 2,
      targetOn: ["bun"],
    }],
  };
}

export const CONTAINER_ROWS: Row[] = [
  { name: "scan/one-thread", takesFile: true, plan: (w) => scanPlan(w, w.big(), 1, 2.6) },
  { name: "scan/two-threads", takesFile: true, plan: (w) => scanPlan(w, w.big(), 2, 4) },
  { name: "scan/one-packet-pages", plan: (w) => scanPlan(w, w.big(1, 20), 1, 1.1) },
  { name: "scan/one-packet-two-threads", plan: (w) => scanPlan(w, w.big(1, 20), 2, 2) },
  { name: "scan/past-4-GiB", plan: (w) => scanPlan(w, w.big(2), 2) },
  ...[1, 64, 4096, 64 << 10, 4 << 20].map((size): Row => ({
    name: `chunks/${size}`,
    plan(w) {
      const file = w.big(size === 1 ? 0.01 : 0.1);
      return {
        ours: script("jobs/chunks.ts", file, size),
        peers: [program("libogg", w.peer(), "chunks", file, size)],
      };
    },
  })),
  {
    name: "demux/230-MB",
    rounds: 3,
    takesFile: true,
    plan: (w) => demuxPlan(w.big(0.1), DEMUXERS),
  },
  { name: "demux/big", rounds: 3, plan: (w) => demuxPlan(w.big(), DEMUXERS.slice(0, 1), 4) },
  {
    name: "demux/one-packet-pages",
    rounds: 3,
    plan: (w) => demuxPlan(w.big(1, 20), DEMUXERS.slice(0, 1), 4),
  },
  garbageRow("pages", "pages", 20),
  garbageRow("packets", "packets", 1000),
  garbageRow("pages-and-packets", "packets", 20),
  { name: "check/big", takesFile: true, plan: (w) => checkPlan(w.big(), 1.5) },
  { name: "check/one-packet-pages", plan: (w) => checkPlan(w.big(1, 20), 1.3) },
  {
    name: "info/big",
    takesFile: true,
    plan: (w) => infoPlan(w.big()),
  },
  {
    name: "info/chain",
    plan: (w) => ({
      ours: oggkitField("samples", "info", w.chain()),
      peers: [{ ...program("libopusfile", w.peer(), "info", w.chain()), target: 1 }],
    }),
  },
];
