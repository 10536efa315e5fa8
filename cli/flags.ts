// The flags that several commands share.
import type { Unit } from "./units.ts";

export interface Flag {
  /** What the value is called in the help. A flag without one is a switch. */
  value?: string;
  /** Which suffixes and words a number may be typed with. */
  unit?: Unit;
  short?: string;
  repeats?: boolean;
  help: string;
}

/** The flags of every command. */
export const COMMON_FLAGS: Record<string, Flag> = {
  limit: { value: "NAME=N", repeats: true, help: "change a limit, such as searchBytes=1e9" },
  header: { value: "K:V", repeats: true, help: "send an HTTP header" },
  timeout: { value: "T", help: "give up on a silent server after this long (30)" },
  quiet: { short: "q", help: "show no warnings and no progress" },
  help: { short: "h", help: "show this help" },
};

export const JSON_FLAG = { json: { help: "print one JSON object per file" } };
export const THREADS_FLAG = {
  threads: { value: "N", help: "use at most this many threads (all cores, up to 8)" },
};
export const FORCE_FLAG = { force: { short: "f", help: "replace an output that exists" } };
export const OUTPUT_FLAGS = {
  output: { short: "o", value: "OUT", help: "where to write; - is standard output" },
  ...FORCE_FLAG,
};
const FILES_FROM_FLAG = {
  "files-from": { value: "FILE", help: "take the files that this list names; - is standard input" },
};
/** For a command that goes through files and folders. */
export const COLLECTION_FLAGS = { ...FILES_FROM_FLAG, ...THREADS_FLAG };
export const OUT_DIR_FLAG = {
  "out-dir": { value: "DIR", help: "take many files and folders, and write each output there" },
  ...FILES_FROM_FLAG,
};
export const CHANNELS_FLAG = {
  channels: { value: "1|2", unit: "channels" as const, help: "mix to mono or stereo" },
};
export const SERIAL_FLAG = {
  serial: { value: "N", help: "read this one of several multiplexed streams" },
};
export const STRICT_FLAG = { strict: { help: "stop at the first fault" } };
export const NATIVE_FLAG = {
  native: { help: "fail without the system's libopus, rather than fall back" },
};
export const RANGE_FLAGS = {
  start: { value: "T", help: "where to start" },
  end: { value: "T", help: "where to stop" },
  duration: { value: "T", help: "how much to take, in place of --end" },
};
export const THRESHOLD_FLAG = {
  threshold: { value: "DB", unit: "decibels" as const, help: "silence stays under this (-40)" },
};
export const TRIM_FLAGS = {
  "trim-silence": { help: "take the silence off both ends" },
  ...THRESHOLD_FLAG,
};
export const PRE_ROLL_FLAG = {
  "pre-roll": {
    value: "MS",
    unit: "milliseconds" as const,
    help: "audio to decode before the start (640)",
  },
};
export const EXACT_FLAGS = {
  exact: { help: "read every page first (the default for files of up to 256 MiB)" },
  "no-exact": { help: "trust the ends of each link for lengths and positions" },
};
export const GAP_FLAGS = {
  gaps: { value: "close|fill", help: "what to do where granules jump and nothing is lost (close)" },
  "max-gap": { value: "T", help: "the most audio to invent for one gap (10:00)" },
};
export const READING_FLAGS = { ...SERIAL_FLAG, ...EXACT_FLAGS, ...GAP_FLAGS, ...STRICT_FLAG };
export const COVER_FLAG = {
  cover: { value: "IMG", help: "set the front cover: JPEG, PNG, GIF or WebP" },
};
export const CONTAINER_FLAG = {
  container: { value: "ogg|webm|mp4|caf", help: "what to write (by OUT's extension, or else ogg)" },
};
export const VENDOR_FLAG = { vendor: { value: "TEXT", help: "the vendor string to write" } };
