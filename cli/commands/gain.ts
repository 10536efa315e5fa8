import { gain, type GainOptions, type GainResult } from "../../api/edit/gain.ts";
import { isHttp } from "../../core/base/text.ts";
import type { LinkGain } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { COLLECTION_FLAGS, EXACT_FLAGS, JSON_FLAG, NATIVE_FLAG, SERIAL_FLAG } from "../flags.ts";
import { AUDIO_EXTENSIONS, PACKET_EXTENSIONS } from "../../core/formats/extensions.ts";
import { findFiles, forEachFile } from "../each_file.ts";
import { type FileTask, THREADED_AUDIO_BYTES } from "../file_task.ts";
import type { Invocation } from "../invocation.ts";
import { RAW_FLAGS, rawFormatOf } from "./sample_flags.ts";

function describe({ loudness, peak, outputGain, trackGain, albumGain }: LinkGain): string {
  const gains = Object.entries({ header: outputGain, track: trackGain, album: albumGain })
    .flatMap(([kind, db]) =>
      db === null ? [] : `${kind} gain ${db > 0 ? "+" : ""}${db.toFixed(2)} dB`
    );
  const level = loudness === null ? "no loudness" : `${loudness.toFixed(2)} LUFS`;
  const peaks = peak === null ? [] : [`true peak ${peak.toFixed(2)} dBTP`];
  return [level, ...gains, ...peaks].join(", ");
}

export const usage = "FILE...";
export const summary = "Measure loudness and true peak, and write the R128 gain tags";
export const flags = {
  album: { help: "take the files for one album, and write R128_ALBUM_GAIN too" },
  target: {
    value: "LUFS",
    unit: "loudness" as const,
    help: "set the header's gain so that every player plays at this level",
  },
  "max-peak": {
    value: "DB",
    unit: "decibels" as const,
    help: "hold --target back so that the true peak stays under this",
  },
  "dry-run": { help: "only measure" },
  ...JSON_FLAG,
  ...SERIAL_FLAG,
  ...EXACT_FLAGS,
  ...COLLECTION_FLAGS,
  ...RAW_FLAGS,
  ...NATIVE_FLAG,
};

function optionsOf(call: Invocation): GainOptions {
  const { args } = call;
  return {
    ...call.options(),
    target: args.number("target"),
    maxPeak: args.number("max-peak"),
    dryRun: args.has("dry-run"),
    raw: rawFormatOf(args),
    native: args.has("native"),
  };
}

function print({ args, terminal }: Invocation, name: string, { bytes: _, ...result }: GainResult) {
  if (args.has("json")) {
    return terminal.json({ file: name, ...!args.has("dry-run") && { output: name }, ...result });
  }
  const label = (index: number) => result.links.length > 1 ? `${name}: link ${index}` : name;
  terminal.printAll(result.links.map((link, index) => `${label(index)}: ${describe(link)}`));
}

export function task(call: Invocation): FileTask {
  const options = optionsOf(call);
  return {
    edits: !options.dryRun,
    largestBytes: THREADED_AUDIO_BYTES,
    async work(input, name, threads) {
      const [result] = await gain(input, { ...options, threads });
      print(call, name, result);
      return { seconds: result.duration };
    },
  };
}

export async function run(call: Invocation): Promise<void> {
  const writes = !call.args.has("dry-run");
  const files = await findFiles(call, writes ? PACKET_EXTENSIONS : AUDIO_EXTENSIONS);
  const { names } = files;
  if (writes && names.some((name) => name === "-" || isHttp(name))) {
    throw new UsageError("a pipe or a URL cannot be changed in place. Measure it with --dry-run");
  }
  if (!call.args.has("album")) return await forEachFile(call, files, task);
  if (writes) call.guardFiles();
  const album = { album: true, threads: call.threads(), onInput: call.follow(names) };
  // An album gain from some of its tracks would be wrong, so here one failure stops all.
  const results = await gain(call.inputs(names), { ...optionsOf(call), ...album });
  results.forEach((result, index) => print(call, names[index], result));
}
