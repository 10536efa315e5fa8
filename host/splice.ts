import { checkNumber } from "../core/base/arguments.ts";
import { quoted } from "../core/base/text.ts";
import { type Time, toFrames } from "../core/base/time.ts";
import { checkPcmOptions } from "../core/decode/pcm_stream.ts";
import { commonRate, totalFrames } from "../core/demux/link.ts";
import { cutRange, MAX_CUT_PRE_ROLL_MS } from "../core/edit/cut.ts";
import { Joiner } from "../core/edit/join.ts";
import { Media } from "../core/seek/ogg_input.ts";
import { boundsOf, DEFAULT_PRE_ROLL_MS, type RangeOptions } from "../core/seek/range.ts";
import { fs, paths, toPath } from "./files.ts";
import {
  type Input,
  type InputOptions,
  type SeveralInputsOptions,
  withInput,
  withSource,
} from "./input.ts";
import {
  checkOutputPath,
  openOutput,
  type OutputOptions,
  statsOf,
  writeTo,
  type Written,
} from "./output.ts";

/** Options of {@link cut}. */
export interface CutOptions extends InputOptions, RangeOptions, OutputOptions {
  /** How many milliseconds to keep in front, for decoders to settle. 640 by default; 1,245 at most. */
  preRoll?: number;
}

/** Options of {@link split}. */
export interface SplitOptions extends InputOptions, Pick<CutOptions, "preRoll" | "force"> {
  /** The length of a part. Without it, a chain is split into its links. */
  every?: Time;
  /** A folder for the parts, which is made if need be. Without it, bytes are returned. */
  output?: string | URL;
  /** What the parts' names begin with. By default the input file's name, or "part". */
  name?: string;
}

/** One of the files that {@link split} made. */
export interface Part extends Written {
  /** Where it lies, if there was an `output`. */
  path?: string;
  /** Its length in seconds. */
  duration: number;
}

/** Options of {@link join}. */
export interface JoinOptions extends InputOptions, OutputOptions, SeveralInputsOptions {
  /** Makes one link, for players that cannot chain. The inputs must agree in layout and gain. */
  merge?: boolean;
}

/** What {@link join} wrote. */
export interface JoinResult extends Written {
  /** The length in seconds. */
  duration: number;
  /** How many links there are. */
  links: number;
  /** The frames that merging could not trim at the joints; 0 for a chain. */
  addedFrames: number;
}

/** More than this is a slip in `every`, and would flood a folder. */
const MAX_PARTS = 1_000_000;

function preRollOf({ preRoll = DEFAULT_PRE_ROLL_MS }: CutOptions | SplitOptions): number {
  return checkNumber("preRoll", preRoll, 0, MAX_CUT_PRE_ROLL_MS);
}

/**
 * Copies a range to a file of its own, exact to the sample, without re-encoding.
 *
 * @example
 * ```ts
 * import { cut } from "oggkit";
 *
 * const { bytes } = await cut("examples/sample.opus", { start: 0.5, end: "0:01.25" });
 * ```
 */
export async function cut(
  input: Input,
  options: CutOptions = {},
): Promise<Written & { duration: number }> {
  checkPcmOptions(options);
  const preRollMs = preRollOf(options);
  return await withSource(input, options, async (source, { file }) => {
    const media = await Media.open(source, options);
    const rate = commonRate(media.links);
    const range = {
      ...boundsOf(options, rate, rate),
      rate,
      firstLink: 0,
      oneLink: false,
      preRollMs,
    };
    return writeTo(openOutput(options, { inputs: [file?.stats] }), async (sink) => {
      const duration = await cutRange(media, range, sink, options);
      media.reporter.flush();
      return { duration };
    });
  });
}

/**
 * Splits a chain into its links, or any input into parts whose lengths add up exactly.
 *
 * @example
 * ```ts
 * import { split } from "oggkit";
 *
 * const parts = await split("examples/sample.opus", { every: 1 });
 * ```
 */
export async function split(input: Input, options: SplitOptions = {}): Promise<Part[]> {
  const { every, output, force = false } = options;
  const preRollMs = preRollOf(options);
  if (every !== undefined) toFrames("every", every, 1);
  if (/[/\\\0]/.test(options.name ?? "")) {
    throw new RangeError(`name must not be a path, as ${quoted(options.name)} is`);
  }
  return await withSource(input, options, async (source, { file }) => {
    const media = await Media.open(source, options);
    await media.verify();
    const { links } = media;
    const rate = commonRate(links);
    const step = every === undefined
      ? 0
      : Math.min(toFrames("every", every, rate), Number.MAX_SAFE_INTEGER);
    const count = every === undefined ? links.length : Math.ceil(totalFrames(links) / step) || 1;
    if (count > MAX_PARTS) {
      throw new RangeError(`every ${every} is too short: it makes over a million parts`);
    }

    const pathOf = (index: number) => {
      const stem = options.name ?? (file ? paths().parse(file.path).name : "part");
      const number = String(index).padStart(Math.max(3, String(count - 1).length), "0");
      const isOpus = (step ? links : [links[index]]).every(({ mapping }) =>
        mapping.codec === "opus"
      );
      return paths().join(toPath(output!), `${stem}-${number}.${isOpus ? "opus" : "oga"}`);
    };
    if (output !== undefined) {
      for (let index = 0; index < count; index++) {
        checkOutputPath(pathOf(index), force, [file?.stats]);
      }
      fs().mkdirSync(toPath(output), { recursive: true });
    }
    const parts: Part[] = [];
    for (let index = 0; index < count; index++) {
      const path = output === undefined ? undefined : pathOf(index);
      const [start, end] = [index * step, step ? (index + 1) * step : Infinity];
      const range = { rate, firstLink: step ? 0 : index, oneLink: !step, start, end, preRollMs };
      parts.push(
        await writeTo(openOutput({ output: path, force }), async (sink) => ({
          path,
          duration: await cutRange(media, range, sink, options),
        })),
      );
    }
    media.reporter.flush();
    return parts;
  });
}

/**
 * Joins inputs into one chain, exact to the sample, without re-encoding.
 *
 * @example
 * ```ts
 * import { join } from "oggkit";
 *
 * const { bytes } = await join(["examples/sample.opus", "examples/sample.opus"]);
 * ```
 */
export async function join(
  inputs: readonly Input[],
  options: JoinOptions = {},
): Promise<JoinResult> {
  if (!Array.isArray(inputs)) throw new TypeError(`inputs must be an array, not ${quoted(inputs)}`);
  if (inputs.length === 0) throw new RangeError("there is no input to join");
  return await writeTo(openOutput(options, { inputs: statsOf(inputs) }), async (sink) => {
    const joiner = new Joiner(sink, options.merge ?? false);
    for (const [index, input] of inputs.entries()) {
      options.onInput?.(index);
      await withInput(
        input,
        options,
        async ({ bytes }) => joiner.add(await Media.open(bytes, options), options),
      );
    }
    return joiner.end();
  });
}
