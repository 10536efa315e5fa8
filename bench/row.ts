import { inBench } from "./paths.ts";
import type { Workloads } from "./workloads.ts";

/** What one run came to. */
export interface Outcome {
  /** Must equal the peer's. */
  exact?: unknown;
  /** Each must be within the row's tolerance of the peer's. */
  near?: number[];
  /** The time of the work alone, where a job measures it. Otherwise the whole process counts. */
  seconds?: number;
  metrics?: Record<string, number>;
}

export interface Runtime {
  name: string;
  /** What runs a script. */
  command: string[];
}

export interface Task {
  command(runtime: Runtime): string[];
  /** Reads the outcome from what was printed, or from a file. By default, it is printed as JSON. */
  outcome?(printed: string): Outcome | Promise<Outcome>;
  /** The exit statuses that are no failure, besides 0. */
  status?: number;
}

export interface Peer extends Task {
  name: string;
  /** The least that its time, divided by ours, should be. */
  target?: number;
  /** The runtimes on which the target holds. By default Deno and Bun. */
  targetOn?: string[];
  /** It does other work, so its answer is not ours. */
  unlike?: boolean;
  /** The most that our CPU time, divided by its, should be. */
  cpuBound?: number;
  /** Our peak memory should be about the same as its. */
  sameMemory?: boolean;
}

export interface Plan {
  ours: Task;
  peers?: Peer[];
  /** The most that a metric should be. "s" and "MB" are the time and the peak memory. */
  bounds?: Record<string, number>;
  /** The relative difference that `near` allows. */
  tolerance?: number;
  /** How far a number in `exact` may be off, where a peer rounds a length its own way. */
  slack?: number;
  /** Removes workloads that are too large to keep. */
  cleanUp?(): void;
}

export interface Row {
  name: string;
  /** Its rounds in place of the usual five, for a row that is very long or very short. */
  rounds?: number;
  /** Whether it can run on the user's own file. */
  takesFile?: boolean;
  /** The runtimes that it makes sense on. By default all. */
  runtimes?: string[];
  plan(workloads: Workloads): Plan;
}

/** A script of the suite, on each runtime. */
export function script(path: string, ...args: (string | number)[]): Task {
  const pathOn = ({ name }: Runtime) => name === "node" ? path.replace(/\.ts$/, ".mjs") : path;
  return {
    command: (runtime) => [...runtime.command, inBench(pathOn(runtime)), ...args.map(String)],
  };
}

/** The command line as npm installs it. */
export function oggkit(...args: (string | number)[]): Task {
  return { ...script("node_modules/oggkit/bin/oggkit.js", ...args), outcome: () => ({}) };
}

export function program(name: string, ...command: (string | number)[]): Peer {
  return { name, command: () => command.map(String) };
}

export function ffmpeg(...args: (string | number)[]): Peer {
  return program("ffmpeg", "ffmpeg", "-nostdin", "-hide_banner", "-nostats", ...args);
}

/** A command with --json, whose answer is one of its fields. */
export function oggkitField(field: string, ...args: (string | number)[]): Task {
  return {
    ...oggkit(...args, "--json", "-q"),
    outcome: (text) => ({ exact: JSON.parse(text)[field] }),
  };
}
