// The benchmark suite. `npm run bench` installs the peers and starts it.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { cpus, homedir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { codecInfo } from "../mod.ts";
import { measure, type Result } from "./measure.ts";
import { inBench } from "./paths.ts";
import { describe, markdown } from "./report.ts";
import { oggkit, type Runtime } from "./row.ts";
import { ACCESS_ROWS } from "./rows/access.ts";
import { BATCH_ROWS } from "./rows/batch.ts";
import { CODEC_ROWS } from "./rows/codec.ts";
import { COLLECTION_ROWS } from "./rows/collection.ts";
import { CONTAINER_ROWS } from "./rows/container.ts";
import { EMBEDDED_ROWS } from "./rows/embedded.ts";
import { ENCODE_ROWS } from "./rows/encode.ts";
import { HOSTILE_ROWS } from "./rows/hostile.ts";
import { PACKET_ROWS } from "./rows/packets.ts";
import { REMUX_ROWS } from "./rows/remux.ts";
import { SCALING_ROWS } from "./rows/scaling.ts";
import { SPEECH_ROWS } from "./rows/speech.ts";
import { WEB_ROWS } from "./rows/web.ts";
import { Workloads } from "./workloads.ts";

const ROWS = [
  ...CONTAINER_ROWS,
  ...CODEC_ROWS,
  ...ENCODE_ROWS,
  ...EMBEDDED_ROWS,
  ...PACKET_ROWS,
  ...REMUX_ROWS,
  ...SPEECH_ROWS,
  ...BATCH_ROWS,
  ...COLLECTION_ROWS,
  ...WEB_ROWS,
  ...ACCESS_ROWS,
  ...HOSTILE_ROWS,
  ...SCALING_ROWS,
];
const QUICK_SIZE = 0.001;
const USAGE = `Usage: npm run bench -- [FILTER...] [options]

  FILTER          run the rows whose names contain this
  --list          list the rows
  --size N        scale the workloads; 1 needs 25 GB of disk, and only there are targets judged
  --file PATH     run on your own Ogg Opus file
  --rounds N      runs of each contender (5)
  --runtime NAME  deno, bun or node; repeatable (all)
  --quick         tiny workloads and one round, only to check the answers
  --json PATH     save the results
  --compare PATH  show each speed against saved results
  --docs          write the tables of docs/performance.md; rows that are not run
                  come from --compare
  --cache DIR     where workloads are kept (~/.cache/oggkit-bench)`;

interface Saved {
  machine: string;
  results: Result[];
}

function refuse(message: string): never {
  console.error(`bench: ${message}\n\n${USAGE}`);
  process.exit(2);
}

function readArguments() {
  const [text, flag] = [{ type: "string" }, { type: "boolean" }] as const;
  const options = {
    size: text,
    file: text,
    rounds: text,
    runtime: { ...text, multiple: true as const },
    json: text,
    compare: text,
    cache: text,
    list: flag,
    quick: flag,
    docs: flag,
    help: flag,
  };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    refuse((error as Error).message);
  }
}

async function describeMachine(runtimes: Runtime[]): Promise<string> {
  const version = (program: string, flag: string) =>
    /\d+\.\d+[.\d]*/.exec(execFileSync(program, [flag], { encoding: "utf8" }))![0];
  return [
    `${cpus().length} cores of ${cpus()[0].model.trim()}`,
    `${process.platform} ${process.arch}`,
    ...runtimes.map(({ name, command }) => `${name} ${version(command[0], "--version")}`),
    (await codecInfo({ native: true })).version,
    `ffmpeg ${version("ffmpeg", "-version")}`,
  ].join(", ");
}

function writeDocs({ machine, results }: Saved): void {
  const page = inBench("../docs/performance.md");
  const tables = `\n\nMeasured on ${machine}.\n\n${markdown(results)}\n\n`;
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(/(?<=<!-- results -->).*(?=<!-- end -->)/s, () => tables),
  );
  execFileSync(process.execPath, ["fmt", "--quiet", page]);
}

const { values, positionals } = readArguments();
const size = Number(values.size ?? (values.quick ? QUICK_SIZE : 1));
const rounds = Number(values.rounds ?? (values.quick ? 1 : 5));
const rows = ROWS.filter(({ name, takesFile }) =>
  (takesFile || !values.file) &&
  (positionals.length === 0 || positionals.some((part) => name.includes(part)))
);
const runtimes = Object.entries<string[]>(JSON.parse(process.env.OGGKIT_RUNTIMES ?? "{}"))
  .map(([name, command]) => ({ name, command })).filter(({ name }) =>
    values.runtime?.includes(name) ?? true
  );
if (values.help || values.list) {
  console.log(values.help ? USAGE : rows.map(({ name }) => name).join("\n"));
  process.exit(0);
}
if (!(size > 0 && rounds >= 1)) refuse("--size and --rounds must be above zero");
if (rows.length === 0) refuse("no row matches");
if (runtimes.length === 0) refuse("no runtime matches");

const cache = values.cache ??
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "oggkit-bench");
const workloads = new Workloads(
  resolve(cache),
  size,
  values.file && resolve(values.file),
  oggkit().command(runtimes[0]),
);
const saved = values.compare
  ? (JSON.parse(readFileSync(values.compare, "utf8")) as Saved).results
  : [];
const judged = size === 1 && !values.file;
const run: Saved = { machine: await describeMachine(runtimes), results: [] };
let failures = 0;

console.log(`${run.machine}\nRatios are the peer's time divided by ours.\n`);
for (const row of rows) {
  const results = await measure(row, workloads, runtimes, rounds).catch((error: Error) => {
    console.log(`${row.name} FAILED: ${error.message}`);
    failures++;
    return [];
  });
  for (const result of results) {
    const before = saved.find(({ row, runtime }) =>
      row === result.row && runtime === result.runtime
    );
    console.log(describe(result, judged, before));
    run.results.push(judged ? result : { ...result, misses: [] });
  }
  if (values.json) writeFileSync(values.json, `${JSON.stringify(run, null, 1)}\n`);
}
if (values.docs) {
  const latest = (name: string) =>
    (rows.some((row) => row.name === name) ? run.results : saved).filter(({ row }) => row === name);
  writeDocs({ ...run, results: ROWS.flatMap(({ name }) => latest(name)) });
}
const missed = judged
  ? `, and ${run.results.filter(({ misses }) => misses.length > 0).length} results miss a target`
  : "";
console.log(`\n${rows.length - failures} of ${rows.length} rows gave the right answers${missed}.`);
process.exit(failures > 0 ? 1 : 0);
