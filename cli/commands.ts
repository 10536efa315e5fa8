import type { Invocation } from "./invocation.ts";

export interface Flag {
  /** What the value is called in the help. A flag without one is a switch. */
  value?: string;
  short?: string;
  repeats?: boolean;
  help: string;
}

export interface Command {
  usage: string;
  summary: string;
  flags: Record<string, Flag>;
  /** Loaded on demand, so that a short run parses little code. */
  load(): Promise<{ run(call: Invocation): Promise<void> }>;
}

/** The flags of every command. */
export const COMMON_FLAGS: Record<string, Flag> = {
  limit: { value: "NAME=N", repeats: true, help: "change a limit, such as searchBytes=1e9" },
  header: { value: "K:V", repeats: true, help: "send an HTTP header" },
  timeout: { value: "T", help: "give up on a silent server after this long (30)" },
  quiet: { short: "q", help: "show no warnings and no progress" },
  help: { short: "h", help: "show this help" },
};

const json = { json: { help: "print one JSON object per file" } };
const threads = {
  threads: { value: "N", help: "use at most this many threads (all cores, up to 8)" },
};
const force = { force: { short: "f", help: "replace an output that exists" } };
const output = {
  output: { short: "o", value: "OUT", help: "where to write; - is standard output" },
  ...force,
};
const serial = { serial: { value: "N", help: "read this one of several multiplexed streams" } };
const strict = { strict: { help: "stop at the first fault" } };
const native = { native: { help: "fail without the system's libopus, rather than fall back" } };
const range = {
  start: { value: "T", help: "where to start" },
  end: { value: "T", help: "where to stop" },
};
const preRoll = { "pre-roll": { value: "MS", help: "audio to decode before the start (640)" } };
const reading = {
  ...serial,
  gaps: { value: "close|fill", help: "what to do where granules jump and nothing is lost (close)" },
  "max-gap": { value: "T", help: "the most audio to invent for one gap (10:00)" },
  ...strict,
};
const cover = { cover: { value: "IMG", help: "set the front cover: JPEG, PNG, GIF or WebP" } };

/** Every command. The help comes from here, and a test holds docs/cli.md to it. */
export const COMMANDS: Record<string, Command> = {
  info: {
    usage: "FILE...",
    summary: "Show each link's format, length and tags",
    flags: { ...json, exact: { help: "read every page, not only the ends" }, ...reading },
    load: () => import("./info.ts"),
  },
  scan: {
    usage: "FILE...",
    summary: "Verify every page's CRC",
    flags: { ...json, pages: { help: "list the pages" }, ...threads },
    load: () => import("./scan.ts"),
  },
  decode: {
    usage: "IN [OUT]",
    summary: "Decode to WAV or raw samples",
    flags: {
      format: {
        value: "s16|s24|s32|f32|f64|u8",
        help: "the sample format (s16, or what OggPCM needs)",
      },
      raw: { help: "write no header" },
      dither: { help: "add shaped dither" },
      rate: { value: "HZ|original", help: "the sample rate (the stream's own)" },
      channels: { value: "1|2", help: "mix to mono or stereo" },
      gain: { value: "header|track|album|none", help: "which gain to apply (header)" },
      volume: { value: "DB", help: "a further gain" },
      ...range,
      ...preRoll,
      link: { value: "N", help: "decode only this link, counting from 0" },
      ...reading,
      ...threads,
      ...native,
      ...output,
    },
    load: () => import("./decode.ts"),
  },
  encode: {
    usage: "IN [OUT] | IN... -o OUT",
    summary: "Encode WAV, raw samples or OggPCM; several inputs make a gapless chain",
    flags: {
      bitrate: { value: "KBPS", help: "for all channels (64 per stream, 32 more per pair)" },
      vbr: { help: "variable bitrate (the default)" },
      cvbr: { help: "constrained variable bitrate" },
      cbr: { help: "constant bitrate" },
      application: { value: "audio|voip|lowdelay", help: "what to tune for (audio)" },
      "frame-size": { value: "MS", help: "2.5, 5, 10, 20, 40, 60, 80, 100 or 120 (20)" },
      complexity: { value: "N", help: "0 to 10 (10)" },
      family: { value: "N", help: "the channel mapping family: 0, 1, 2 or 255" },
      tag: { value: "K=V", repeats: true, help: "add a tag" },
      ...cover,
      raw: { value: "FORMAT", help: "the input has no header, and samples such as s16le" },
      "raw-rate": { value: "HZ", help: "the raw input's rate" },
      "raw-channels": { value: "N", help: "the raw input's channels" },
      "page-delay": { value: "MS", help: "the most audio on one page (1000)" },
      serial: { value: "N", help: "the first link's serial number (random)" },
      codec: { value: "opus|pcm", help: "write Ogg Opus or OggPCM (opus)" },
      "pcm-format": { value: "NAME", help: "OggPCM's sample format (the input's)" },
      ...threads,
      ...output,
    },
    load: () => import("./encode.ts"),
  },
  check: {
    usage: "FILE...",
    summary: "List every way in which a file breaks the specs",
    flags: { ...json, ...serial },
    load: () => import("./check.ts"),
  },
  repair: {
    usage: "IN OUT",
    summary: "Rewrite to a valid file without re-encoding",
    flags: { ...reading, ...output },
    load: () => import("./repair.ts"),
  },
  tags: {
    usage: "FILE",
    summary: "List tags, or change them in place or to -o",
    flags: {
      ...json,
      set: { value: "K=V", repeats: true, help: "replace the tags with this key" },
      add: { value: "K=V", repeats: true, help: "append a tag" },
      delete: { value: "K", repeats: true, help: "remove the tags with this key" },
      clear: { help: "remove every tag first" },
      import: { value: "FILE", help: "set the tags in a list like the one that is printed" },
      ...cover,
      "export-cover": { value: "PATH", help: "save the cover" },
      link: { value: "N", help: "which link of a chain (0)" },
      ...serial,
      ...output,
    },
    load: () => import("./tags.ts"),
  },
  gain: {
    usage: "FILE...",
    summary: "Measure loudness and write the R128 gain tags",
    flags: {
      album: { help: "take the files for one album, and write R128_ALBUM_GAIN too" },
      target: {
        value: "LUFS",
        help: "set the header's gain so that every player plays at this level",
      },
      "dry-run": { help: "only measure" },
      ...json,
      ...serial,
      ...threads,
      ...native,
    },
    load: () => import("./gain.ts"),
  },
  cut: {
    usage: "IN OUT",
    summary: "Copy a range, exact to the sample, without re-encoding",
    flags: { ...range, ...preRoll, ...reading, ...output },
    load: () => import("./cut.ts"),
  },
  split: {
    usage: "IN DIR",
    summary: "Split a chain into its links, or any file into equal parts",
    flags: {
      every: { value: "T", help: "the length of a part" },
      ...preRoll,
      ...reading,
      output: { short: "o", value: "DIR", help: "where to write" },
      ...force,
    },
    load: () => import("./split.ts"),
  },
  join: {
    usage: "IN... -o OUT",
    summary: "Join files into one chain without re-encoding",
    flags: {
      merge: { help: "make a single link, for players that cannot chain" },
      ...reading,
      ...output,
    },
    load: () => import("./join.ts"),
  },
};
