// The layout of docs/architecture.md, held to the imports.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { test } from "node:test";
import { ROOT } from "../support/tools.js";

/** From the top down. A room imports from itself and from later lines, never from beside it. */
const ROOMS = [
  ["cli.ts"],
  ["cli/", "web/"],
  ["mod.ts"],
  ["api/"],
  ["host/"],
  ["ffi/"],
  ["runtime/"],
  ["core/mod.ts"],
  ["core/edit/"],
  ["core/encode/"],
  ["core/process/"],
  ["core/formats/"],
  ["core/decode/"],
  ["core/containers/"],
  ["core/seek/"],
  ["core/mux/"],
  ["core/demux/"],
  ["core/opus/", "core/oggpcm/", "core/tags/"],
  ["core/audio/"],
  ["core/ogg/"],
  ["core/io/"],
  ["core/simd/"],
  ["core/base/"],
];
/** Rooms that may use only some of those below them. */
const ONLY = {
  "cli/": ["mod.ts", "api/", "runtime/", "core/formats/", "core/base/"],
  // The tags of audio that the browser decodes are read by api/internal/describe*.ts alone.
  "web/": ["mod.ts", "api/"],
};
const MAX_FILES = 22;

const roomOf = (file) => ROOMS.flat().find((room) => file.startsWith(room));
const depthOf = (room) => ROOMS.findIndex((line) => line.includes(room));

/** The text of every TypeScript file in these folders, by its path. */
function read(...folders) {
  const nested = folders.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true })
      .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
  );
  const paths = [...readdirSync(ROOT), ...nested]
    .filter((path) => path.endsWith(".ts") && !path.includes("node_modules"));
  return new Map(paths.map((path) => [path, readFileSync(join(ROOT, path), "utf8")]));
}

/** Imports of types, re-exports and imports on demand all count. */
function importsOf(path, text = "") {
  const names = text.match(/(?<=\b(from |import |import\()")\.[^"]*(?=")/g) ?? [];
  return names.map((name) => posix.join(path, "..", name));
}

function strayImports(sources) {
  return [...sources].flatMap(([path, text]) => {
    const room = roomOf(path);
    if (!room) return [`${path} is in no room`];
    const allowed = (other) =>
      other === room || (ONLY[room]?.includes(other) ?? depthOf(other) > depthOf(room));
    return importsOf(path, text).filter((to) => !allowed(roomOf(to))).map((to) =>
      `${path} → ${to}`
    );
  });
}

function findCircle(sources) {
  const cleared = new Set();
  const visit = (trail, path) => {
    if (trail.includes(path)) return [...trail.slice(trail.indexOf(path)), path];
    if (cleared.has(path)) return;
    for (const to of importsOf(path, sources.get(path))) {
      const circle = visit([...trail, path], to);
      if (circle) return circle;
    }
    cleared.add(path);
  };
  return [...sources.keys()].map((path) => visit([], path)).find(Boolean);
}

const FOLDERS = new Set(
  ROOMS.flat().filter((room) => room.includes("/")).map((r) => r.split("/")[0]),
);
const SOURCES = read(...FOLDERS);
const planted = (path, line) => new Map(SOURCES).set(path, `${line}\n${SOURCES.get(path)}`);

test("imports point down only, and the command line keeps to the public calls", () => {
  assert.ok(SOURCES.size > 100);
  assert.deepEqual(strayImports(SOURCES), []);
});

test("no imports form a circle, in the source or in the benchmark", () => {
  assert.equal(findCircle(read(...FOLDERS, "bench")), undefined);
});

test("an import that points up, sideways or around the public calls is found", () => {
  for (
    const [from, to] of [
      ["core/io/feed.ts", "core/ogg/page.ts"],
      ["core/oggpcm/head.ts", "core/opus/toc.ts"],
      ["cli/main.ts", "host/files.ts"],
      ["web/protocol.ts", "core/edit/cut.ts"],
    ]
  ) {
    const line = `import type { A } from "${posix.relative(posix.dirname(from), to)}";`;
    assert.deepEqual(strayImports(planted(from, line)), [`${from} → ${to}`]);
  }
});

test("a circle within one room is found", () => {
  const circle = findCircle(planted("core/base/text.ts", 'await import("./time.ts");'));
  assert.ok(circle.includes("core/base/text.ts") && circle.includes("core/base/time.ts"));
});

test("a folder can be taken in at a glance", () => {
  const folders = [...SOURCES.keys()].map((path) => posix.dirname(path));
  const crowded = (folder) => folders.filter((other) => other === folder).length > MAX_FILES;
  assert.deepEqual([...new Set(folders)].filter(crowded), []);
});

test("docs/architecture.md lists the rooms in this order", () => {
  const page = readFileSync(join(ROOT, "docs/architecture.md"), "utf8");
  const folders = (rooms) => rooms.filter((room) => room.endsWith("/"));
  assert.deepEqual(page.match(/(?<=^\| `)[\w/]+\/(?=`)/gm), folders(ROOMS.flat()));
});
