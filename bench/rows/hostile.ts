// Junk, and files that try the limits.
import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { concat, utf8 } from "../../core/base/bytes.ts";
import { oggkit, oggkitField, program, type Row, script, type Task } from "../row.ts";
import { JUNK, pagesOf, PLACES, withJunk, writeLinks, writeParts } from "../synthesis.ts";
import type { Workloads } from "../workloads.ts";

function junkFile(w: Workloads, kind: string, place: string, megabytes: number): string {
  const parts = () =>
    withJunk(readFileSync(w.long(1)), kind, place, w.scaled(megabytes * 1e6, megabytes * 2e4));
  return w.cached(`${kind}-${place}-${megabytes}.opus`, (path) => writeParts(path, parts()));
}

const RESCAN_ROWS = Object.keys(JUNK).flatMap((kind) =>
  PLACES.map((place): Row => ({
    name: `rescan/${kind}-${place}`,
    rounds: 1,
    plan(w) {
      const files = [4, 40, 400].map((megabytes) => junkFile(w, kind, place, megabytes));
      return {
        ours: script("jobs/rescan.ts", w.long(1), ...files),
        bounds: { "read ÷ junk": 2, "growth of cost a byte": 1.5 },
        cleanUp: () => files.forEach((file) => rmSync(file)),
      };
    },
  }))
);

/** Only at 4 MB, where the peers take seconds already. */
const FALSE_HEADER_ROWS = [["info", "samples", "libopusfile", "after"], [
  "scan",
  "pages",
  "libogg",
  "before",
]]
  .map(([command, field, peer, place]): Row => ({
    name: `false-headers/${command}`,
    rounds: 3,
    plan(w) {
      const file = junkFile(w, "false-headers", place, 4);
      return {
        ours: { ...oggkitField(field, command, file), status: 1 },
        peers: [{ ...program(peer, w.peer(), command, file), target: 20 }],
      };
    },
  }));

const HEAD = concat([utf8("OpusHead"), Uint8Array.of(1, 2, 56, 1, 0, 0, 0, 0, 0, 0, 0)]);
const SILENCE = Uint8Array.of(0xfc, 0xff, 0xfe);
const tags = (count: number, rest = 0) =>
  concat([utf8("OpusTags"), new Uint8Array(Uint32Array.of(0, count).buffer), new Uint8Array(rest)]);
const link = (serial: number, comments: Uint8Array, ...granules: number[]) =>
  pagesOf(serial, [
    [HEAD, 0],
    [comments, 0],
    ...granules.map((granule): [Uint8Array, number] => [SILENCE, granule]),
  ]);

function* many(
  count: number,
  pages: (serial: number) => Iterable<Uint8Array>,
): Generator<Uint8Array> {
  for (let serial = 0; serial < count; serial++) yield* pages(serial);
}

/** For each limit: a file that passes it, what is run on that file, and what must be said. */
const LIMITS: Record<string, [(path: string) => void, (file: string) => Task, RegExp]> = {
  "four-billion-comments": [
    (to) => writeParts(to, link(1, tags(4e9))),
    (file) => oggkit("info", file, "--strict"),
    /cut short/,
  ],
  "many-comments": [
    (to) => writeParts(to, link(1, tags(1e7, 4e7))),
    (file) => oggkit("info", file),
    /"comments"/,
  ],
  "endless-comment": [
    (to) => writeParts(to, link(1, tags(0, 14e7))),
    (file) => oggkit("info", file),
    /"commentBytes"/,
  ],
  "first-page": [
    (to) => writeParts(to, JUNK["false-headers"](2e7)),
    (file) => oggkit("info", file),
    /"searchBytes"/,
  ],
  "links": [
    (to) => writeParts(to, many(100_001, (serial) => link(serial, tags(0), 960))),
    (file) => oggkit("info", file),
    /"links"/,
  ],
  "streams": [
    (to) => writeParts(to, many(1001, (serial) => pagesOf(serial, [[HEAD, 0]]))),
    (file) => oggkit("info", file),
    /"streams"/,
  ],
  "gap-of-years": [
    (to) => writeParts(to, link(1, tags(0), 960, 1920, 48e11)),
    (file) => oggkit("decode", file, "/dev/null", "--gaps", "fill"),
    /"maxGap"/,
  ],
  "one-array": [
    (to) => writeLinks(to, 1, 60000, () => Uint8Array.of(0xff, 6)),
    (file) => script("jobs/whole.ts", file),
    /"decodeBytes"/,
  ],
};

const LIMIT_ROWS = Object.entries(LIMITS).map(([name, [make, task, message]]): Row => ({
  name: `limit/${name}`,
  rounds: 3,
  plan(w) {
    const outcome = (text: string) => {
      assert.match(text, message);
      return {};
    };
    return {
      ours: { ...task(w.cached(`${name}.opus`, make)), status: 1, outcome },
      bounds: { s: 2, MB: 300 },
    };
  },
}));

export const HOSTILE_ROWS: Row[] = [...RESCAN_ROWS, ...FALSE_HEADER_ROWS, ...LIMIT_ROWS];
