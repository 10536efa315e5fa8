import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { isAbsolute } from "node:path";
import process from "node:process";
import type { Outcome, Peer, Plan, Row, Runtime, Task } from "./row.ts";
import type { Workloads } from "./workloads.ts";

/** One contender's runs, summed up. */
export interface Figures {
  /** The median. */
  seconds: number;
  /** The slowest run less the fastest, as a share of the median. */
  spread: number;
  /** The median of user and system time, on all threads. */
  cpuSeconds: number;
  peakMegabytes: number;
  metrics: Record<string, number>;
}

export interface PeerFigures extends Figures {
  name: string;
  /** Its time divided by ours, so above 1 we lead. */
  ratio: number;
  target?: number;
  /** Whether it does the same work as we. */
  rival: boolean;
}

/** A row on one runtime. */
export interface Result extends Figures {
  row: string;
  runtime: string;
  peers: PeerFigures[];
  bounds: Record<string, number>;
  /** The targets that were not met. */
  misses: string[];
}

interface Contender {
  task: Task;
  command: string[];
  outcome?: Outcome;
  seconds: number[];
  cpuSeconds: number[];
  peakMegabytes: number;
}

/** GNU time, which reports the peak resident memory and the CPU time of a process and its children. */
const TIME = process.platform === "darwin" ? "gtime" : "/usr/bin/time";
/** Heaps settle at their own pace, so "the same memory" allows this much more. */
const SAME_MEMORY = 1.25;

async function runOnce(contender: Contender, workloads: Workloads): Promise<void> {
  const { task, command } = contender;
  rmSync(workloads.outputs, { recursive: true });
  mkdirSync(workloads.outputs);
  const report = workloads.output("time.txt");
  const start = performance.now();
  const run = spawnSync(TIME, ["-q", "-f", "%M %U %S", "-o", report, ...command], {
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  const wallSeconds = (performance.now() - start) / 1000;
  if (run.status !== 0 && run.status !== task.status) {
    throw new Error(`${command.join(" ")} failed: ${run.error ?? run.stderr}`);
  }
  // An outcome that is read from files takes long, and one check is enough.
  const outcome: Outcome = task.outcome
    ? contender.outcome ?? await task.outcome(run.stdout + run.stderr)
    : JSON.parse(run.stdout);
  contender.outcome = outcome;
  contender.seconds.push(outcome.seconds ?? wallSeconds);
  const [kibibytes, user, system] = readFileSync(report, "utf8").split(" ").map(Number);
  contender.cpuSeconds.push(user + system);
  contender.peakMegabytes = Math.max(contender.peakMegabytes, kibibytes * 1024 / 1e6);
}

/** Reads the files that commands name, so that the first to run does not wait for the disk. */
function warm(contenders: Contender[]): void {
  const words = new Set(contenders.flatMap(({ command }) => command));
  const files = [...words].filter((word) =>
    isAbsolute(word) && existsSync(word) && statSync(word).isFile()
  );
  // Twice, since the second read of a file can be slow too.
  spawnSync("wc", ["-l", ...files, ...files], { stdio: "ignore" });
}

function agree(ours: Outcome, theirs: Outcome, { tolerance = 0.02, slack = 0 }: Plan): boolean {
  const same = JSON.stringify(ours.exact) === JSON.stringify(theirs.exact) ||
    Math.abs(Number(ours.exact) - Number(theirs.exact)) <= slack;
  return same &&
    (ours.near ?? []).every((value, i) => Math.abs(value / theirs.near![i] - 1) <= tolerance);
}

function medianOf(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

function figuresOf({ seconds, cpuSeconds, peakMegabytes, outcome }: Contender): Figures {
  const median = medianOf(seconds);
  const spread = (Math.max(...seconds) - Math.min(...seconds)) / median;
  const metrics = outcome?.metrics ?? {};
  return { seconds: median, spread, cpuSeconds: medianOf(cpuSeconds), peakMegabytes, metrics };
}

function judge(
  ours: Figures,
  peers: [Peer, PeerFigures][],
  bounds: Record<string, number>,
): string[] {
  const values: Record<string, number> = {
    ...ours.metrics,
    s: ours.seconds,
    MB: ours.peakMegabytes,
  };
  return [
    ...Object.keys(bounds).filter((name) => !(values[name] <= bounds[name])),
    ...peers.filter(([, { ratio, target = 0 }]) => ratio < target).map(([{ name }]) => name),
    ...peers.filter(([peer, theirs]) =>
      peer.sameMemory && ours.peakMegabytes > SAME_MEMORY * theirs.peakMegabytes
    ).map(() => "same memory"),
    ...peers.filter(([{ cpuBound = Infinity }, theirs]) =>
      ours.cpuSeconds > cpuBound * theirs.cpuSeconds
    ).map(() => "CPU time"),
  ];
}

/** A row sets its own number of rounds where the usual five are too many or too few. */
const roundsOf = (row: Row, rounds: number) =>
  rounds === 1 ? 1 : Math.ceil((row.rounds ?? 5) * rounds / 5);

/** Runs us on each runtime and each peer in turn, round after round. Throws if answers differ. */
export async function measure(
  row: Row,
  workloads: Workloads,
  chosen: Runtime[],
  rounds: number,
): Promise<Result[]> {
  const runtimes = chosen.filter(({ name }) => row.runtimes?.includes(name) ?? true);
  if (runtimes.length === 0) return [];
  const plan = row.plan(workloads);
  const { ours, peers = [], bounds = {}, cleanUp } = plan;
  // A peer that is the same on every runtime runs once a round.
  const contenders = new Map<string, Contender>();
  const contender = (task: Task, runtime: Runtime) => {
    const command = task.command(runtime);
    const key = JSON.stringify([command, task === ours]);
    if (!contenders.has(key)) {
      contenders.set(key, { task, command, seconds: [], cpuSeconds: [], peakMegabytes: 0 });
    }
    return contenders.get(key)!;
  };
  for (const runtime of runtimes) for (const task of [ours, ...peers]) contender(task, runtime);

  try {
    warm([...contenders.values()]);
    for (let round = 0; round < roundsOf(row, rounds); round++) {
      for (const each of contenders.values()) await runOnce(each, workloads);
      for (const runtime of runtimes) {
        for (const peer of peers.filter(({ unlike }) => !unlike)) {
          const [own, theirs] = [ours, peer].map((task) => contender(task, runtime).outcome!);
          if (agree(own, theirs, plan)) continue;
          throw new Error(
            `${peer.name} answers ${JSON.stringify(theirs)}, and we ${JSON.stringify(own)}`,
          );
        }
      }
    }
  } finally {
    cleanUp?.();
  }

  return runtimes.map((runtime) => {
    const own = figuresOf(contender(ours, runtime));
    const pairs = peers.map((peer): [Peer, PeerFigures] => {
      const theirs = figuresOf(contender(peer, runtime));
      const { targetOn = ["deno", "bun"] } = peer;
      const target = targetOn.includes(runtime.name) ? peer.target : undefined;
      return [peer, {
        name: peer.name,
        ...theirs,
        ratio: theirs.seconds / own.seconds,
        target,
        rival: !peer.unlike,
      }];
    });
    return {
      row: row.name,
      runtime: runtime.name,
      ...own,
      peers: pairs.map(([, figures]) => figures),
      bounds,
      misses: judge(own, pairs, bounds),
    };
  });
}
