// demux.ts FILE: every timed packet of a file in memory, with CRCs verified.

import process from "node:process";
import { PacketScanner } from "../../core/mod.ts";
import { chunksOf, print, timed } from "./job.ts";

const chunks = chunksOf(process.argv[2]);
const scanner = new PacketScanner();
const total = [0, 0];

function drain(): void {
  let packets = 0, bytes = 0;
  for (let packet = scanner.next(); packet; packet = scanner.next()) {
    packets++;
    bytes += packet.end - packet.start;
  }
  total[0] += packets;
  total[1] += bytes;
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
