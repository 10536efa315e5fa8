import type { FileConversion } from "./file_conversion.ts";
import type { TaskMaker } from "./file_task.ts";
import type { Flag } from "./flags.ts";
import type { Invocation } from "./invocation.ts";

/** What each file in ./commands exports. The help comes from it, and a test holds the docs to it. */
export interface Command {
  usage: string;
  summary: string;
  flags: Record<string, Flag>;
  run(call: Invocation): Promise<void>;
  /** What `run` does with each file, or converts each with, where workers are to do the same. */
  task?: TaskMaker;
  conversion?(call: Invocation): FileConversion;
}

/** Every command. Each is loaded on demand, so that a short run parses little code. */
export const COMMANDS: Record<string, () => Promise<Command>> = {
  info: () => import("./commands/info.ts"),
  scan: () => import("./commands/scan.ts"),
  decode: () => import("./commands/decode.ts"),
  encode: () => import("./commands/encode.ts"),
  check: () => import("./commands/check.ts"),
  repair: () => import("./commands/repair.ts"),
  remux: () => import("./commands/remux.ts"),
  tags: () => import("./commands/tags.ts"),
  gain: () => import("./commands/gain.ts"),
  cut: () => import("./commands/cut.ts"),
  split: () => import("./commands/split.ts"),
  join: () => import("./commands/join.ts"),
  mix: () => import("./commands/mix.ts"),
  waveform: () => import("./commands/waveform.ts"),
  silences: () => import("./commands/silences.ts"),
  voice: () => import("./commands/voice.ts"),
  web: () => import("./commands/web.ts"),
};
