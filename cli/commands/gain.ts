import { gain, type GainResult } from "../../api/edit/gain.ts";
import { isHttp } from "../../core/base/text.ts";
import type { LinkGain } from "../../mod.ts";
import { UsageError } from "../arguments.ts";
import { durationOfOutput } from "../duration.ts";
import { EXACT_FLAGS, JSON_FLAG, NATIVE_FLAG, SERIAL_FLAG, THREADS_FLAG } from "../flags.ts";
import type { Invocation } from "../invocation.ts";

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
  ...THREADS_FLAG,
  ...NATIVE_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const { args, terminal } = call;
  const names = call.files();
  const options = {
    ...call.options(),
    album: args.has("album"),
    target: args.number("target"),
    maxPeak: args.number("max-peak"),
    dryRun: args.has("dry-run"),
    threads: args.number("threads"),
    native: args.has("native"),
  };
  if (!options.dryRun && names.some((name) => name === "-" || isHttp(name))) {
    throw new UsageError("a pipe or a URL cannot be changed in place. Measure it with --dry-run");
  }
  if (!options.dryRun) call.guardFiles();
  const print = async (name: string, { bytes: _, ...result }: GainResult) => {
    if (args.has("json")) {
      const written = !options.dryRun &&
        { output: name, duration: await durationOfOutput(call, name) };
      return terminal.json({ file: name, ...written, ...result });
    }
    const label = (index: number) => result.links.length > 1 ? `${name}: link ${index}` : name;
    terminal.printAll(result.links.map((link, index) => `${label(index)}: ${describe(link)}`));
  };
  if (!options.album) {
    return call.forEachFile(async (input, name) => print(name, (await gain(input, options))[0]));
  }
  // An album gain from some of its tracks would be wrong, so here one failure stops all.
  const results = await gain(call.inputs(names), { ...options, onInput: call.follow(names) });
  for (const [index, result] of results.entries()) await print(names[index], result);
}
