// demux.ts FILE: every timed packet of a file in memory, with CRCs verified.

import process from "node:process";
import { PacketScanner } from "../../core/mod.ts";
import { chunksOf, print, timed } from "./job.ts";

const chunks = chunksOf(process.argv[2]);
const scanner = new PacketScanner();
const total = [0, 0];

function drain(): void {
  for (let packet = scanner.next(); packet; packet = scanner.next()) {
    total[0]++;
    total[1] += packet.end - packet.start;
  }
}

const seconds = await timed(() => {
  for (const chunk of chunks) {
    scanner.push(chunk);
    drain();
  }
  scanner.end();
  drain();
});
print({ exact: total, seconds });
