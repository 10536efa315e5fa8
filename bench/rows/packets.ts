// Bare packets of 20 ms, against the two packages that bots use for them.
import process from "node:process";
import { type Peer, type Row, script } from "../row.ts";
import type { Workloads } from "../workloads.ts";

const EVERYWHERE = ["deno", "bun", "node"];
const NODE = {
  name: "node",
  command: JSON.parse(process.env.OGGKIT_RUNTIMES ?? "{}").node as string[],
};

const job = (w: Workloads, codec: string, work: string) =>
  script("jobs/packets.ts", codec, work, w.musicWav(1), w.scaled(work === "encode" ? 3 : 10));

/** It runs on Node alone, and takes a minute to compile, which tiny workloads are not worth. */
function discord(w: Workloads, work: string, target: number): Peer[] {
  if (w.size < 0.1) return [];
  const command = job(w, w.discordOpus(NODE.command[0]), work).command(NODE);
  return [{ name: "@discordjs/opus", command: () => command, target, targetOn: EVERYWHERE }];
}

export const PACKET_ROWS: Row[] = [
  ...Object.entries({ encode: 1, decode: 0.9 }).flatMap(([work, target]): Row[] => [{
    name: `packets/${work}`,
    plan: (w) => ({ ours: job(w, "native", work), peers: discord(w, work, target) }),
  }, {
    name: `packets/${work}-embedded`,
    rounds: 3,
    plan: (w) => ({
      ours: job(w, "embedded", work),
      peers: [{
        name: "opusscript",
        ...job(w, "opusscript", work),
        target: 1,
        targetOn: EVERYWHERE,
      }],
      tolerance: 0.05,
    }),
  }]),
  ...["native", "embedded"].map((codec): Row => ({
    name: `packets/dropped-${codec}-coders`,
    rounds: 1,
    plan: (w) => ({
      ours: script("jobs/coders.ts", codec, w.scaled(100_000)),
      bounds: { "% more in the second half": 10 },
    }),
  })),
];
