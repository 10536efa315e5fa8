// Remuxing 1 GB in each direction, against ffmpeg's copy and against a tenth of the input.
import { execFileSync } from "node:child_process";
import { ffmpeg, oggkit, type Outcome, type Row } from "../row.ts";
import type { Workloads } from "../workloads.ts";

/** This share of the big workload is 1 GB. */
const SHARE = 0.435;
const OTHERS = ["webm", "mp4", "caf"];
const ROUTES = OTHERS.flatMap((other) => [["opus", other], [other, "opus"]]);

/** The input as ffmpeg writes it. */
function inputOf(w: Workloads, extension: string, share: number): string {
  const ogg = w.big(share);
  if (extension === "opus") return ogg;
  return w.cached(`remux-${share}.${extension}`, (path) => {
    execFileSync("ffmpeg", ["-nostdin", "-v", "error", "-i", ogg, "-c", "copy", path]);
  });
}

/** Both outputs have to hold as many packets, by ffprobe's count. */
function packetCount(path: string): Outcome {
  const count = ["-count_packets", "-show_entries", "stream=nb_read_packets", "-of", "csv=p=0"];
  return { exact: parseInt(String(execFileSync("ffprobe", ["-v", "error", ...count, path]))) };
}

const SPEED_ROWS = ROUTES.map(([from, to]): Row => ({
  name: `remux/${from}-to-${to}`,
  rounds: 3,
  plan(w) {
    const [input, output] = [inputOf(w, from, SHARE), w.output(`out.${to}`)];
    // ffmpeg cannot make Ogg's ID header for a CAF, so there it copies to CAF.
    const theirs = from === "caf" ? w.output("out.caf") : output;
    // Ours always has `moov` first. ffmpeg is not asked to, which would cost it a second pass.
    const peer = ffmpeg("-v", "error", "-i", input, "-c", "copy", theirs);
    return {
      ours: { ...oggkit("remux", input, output), outcome: () => packetCount(output) },
      peers: [{ ...peer, outcome: () => packetCount(theirs), target: 1.5 }],
      bounds: { MB: 150 },
    };
  },
}));

const SCALING_ROWS = ROUTES.map(([from, to]): Row => ({
  name: `ten-times/remux-${from}-to-${to}`,
  rounds: 3,
  plan(w) {
    const remux = (share: number) =>
      oggkit("remux", inputOf(w, from, share), w.output(`out.${to}`));
    const tenth = { name: "a tenth", ...remux(0.0435), target: 1 / 11, sameMemory: true };
    return { ours: remux(SHARE), peers: [tenth] };
  },
}));

export const REMUX_ROWS: Row[] = [...SPEED_ROWS, ...SCALING_ROWS];
