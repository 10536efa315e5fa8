import { TaskMonitor } from "../core/base/task.ts";
import { quoted, shortened } from "../core/base/text.ts";
import { type Time, toFrames } from "../core/base/time.ts";
import { commonRate, totalFrames } from "../core/demux/link.ts";
import { checkCutPreRoll, cutRange } from "../core/edit/cut.ts";
import type { Sink } from "../core/io/sink.ts";
import { fs, paths, toPath } from "../host/files.ts";
import type { Input, InputOptions } from "../host/input.ts";
import { withSeekableOgg } from "../host/open_ogg.ts";
import { checkOutputPath, openOutput, writeTo, type Written } from "../host/output.ts";
import { withStreams } from "../host/streams.ts";
import type { CutOptions } from "./cut.ts";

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

/** More than this is a slip in `every`, and would flood a folder. */
const MAX_PARTS = 1_000_000;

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
  return await withStreams(input, options, async () => {
    const { every, output, force = false } = options;
    const preRollMs = checkCutPreRoll(options.preRoll);
    if (every !== undefined) toFrames("every", every, 1);
    if (/[/\\\0]/.test(options.name ?? "")) {
      throw new RangeError(`name must not be a path, as ${quoted(options.name)} is`);
    }
    return await withSeekableOgg(input, options, async (ogg, { file }) => {
      // All of it is read anyway.
      if (options.exact !== false) await ogg.verify();
      const { links } = ogg;
      const rate = commonRate(links);
      const step = every === undefined
        ? 0
        : Math.min(toFrames("every", every, rate), Number.MAX_SAFE_INTEGER);
      const count = every === undefined ? links.length : Math.ceil(totalFrames(links) / step) || 1;
      if (count > MAX_PARTS) {
        throw new RangeError(
          `every ${shortened(String(every), 60)} is too short: it makes over a million parts`,
        );
      }

      const pathOf = (index: number) => {
        const stem = options.name ?? (file ? paths().parse(file.path).name : "part");
        const number = String(index).padStart(Math.max(3, String(count - 1).length), "0");
        const isOpus = (step ? links : [links[index]]).every(({ mapping }) =>
          mapping.codec === "opus"
        );
        return paths().join(toPath(output!), `${stem}-${number}.${isOpus ? "opus" : "oga"}`);
      };
      const monitor = new TaskMonitor(options);
      if (output !== undefined) {
        for (let index = 0; index < count; index++) {
          await monitor.pause();
          checkOutputPath(pathOf(index), force, [file?.stats]);
        }
        fs().mkdirSync(toPath(output), { recursive: true });
      }
      const parts: Part[] = [];
      for (let index = 0; index < count; index++) {
        await monitor.pause();
        const path = output === undefined ? undefined : pathOf(index);
        const [start, end] = [
          index * step,
          step && index < count - 1 ? (index + 1) * step : Infinity,
        ];
        const range = { rate, firstLink: step ? 0 : index, oneLink: !step, start, end, preRollMs };
        const write = async (sink: Sink) => ({
          duration: await cutRange(ogg, range, sink, options),
        });
        parts.push({
          path,
          ...await writeTo(openOutput({ output: path, force, signal: options.signal }), write),
        });
      }
      ogg.reporter.flush();
      return parts;
    });
  });
}
