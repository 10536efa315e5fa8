// One command on a folder of very many clips.
import { oggkit, type Outcome, program, type Row, type Task } from "../row.ts";
import type { Workloads } from "../workloads.ts";

const CLIPS = 20_000;

const objectsIn = (text: string) => text.trim().split("\n").map((line) => JSON.parse(line));

function info(w: Workloads, count: number): Task {
  const outcome = (text: string): Outcome => ({
    exact: objectsIn(text).reduce((sum, { samples }) => sum + samples, 0),
  });
  return { ...oggkit("info", w.notes(count), "--json", "-q"), outcome };
}

export const COLLECTION_ROWS: Row[] = [
  {
    name: "collection/info",
    plan(w) {
      const loop = program("libopusfile", w.peer(), "lengths", w.notes(CLIPS), w.scaled(CLIPS, 2));
      return { ours: info(w, CLIPS), peers: [{ ...loop, target: 1.5 }] };
    },
  },
  {
    name: "collection/check",
    plan: (w) => ({
      ours: {
        ...oggkit("check", w.notes(CLIPS), "--json", "-q"),
        outcome: (text) => ({
          exact: objectsIn(text).filter(({ findings }) => findings.length === 0).length,
        }),
      },
      peers: [{
        ...program("opusinfo", "sh", "-c", 'cd "$0" && exec opusinfo *.opus', w.notes(CLIPS)),
        outcome: (text) => ({ exact: text.match(/Logical stream 1 ended/g)?.length }),
        target: 1,
      }],
    }),
  },
  {
    name: "ten-times/collection",
    rounds: 3,
    plan: (w) => ({
      ours: info(w, 10 * CLIPS),
      peers: [{ name: "a tenth", ...info(w, CLIPS), target: 1 / 11, unlike: true }],
      bounds: { MB: 300 },
    }),
  },
];
