import { optionError } from "../../core/base/arguments.ts";
import { use } from "../../core/base/closing.ts";
import { remark, type Reporter } from "../../core/base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { TaskMonitor } from "../../core/base/task.ts";
import { quoted } from "../../core/base/text.ts";
import type { Time } from "../../core/base/time.ts";
import type { Container } from "../../core/containers/container.ts";
import { checkCutPreRoll, cutRange, cutRoomFor } from "../../core/edit/cut.ts";
import { KINDS } from "../../core/formats/extensions.ts";
import { allOrNone, type WriteOne } from "../../host/all_or_none.ts";
import type { CodecOptions } from "../../host/engine.ts";
import { files, paths, toPath } from "../../host/files.ts";
import type { Input, InputOptions } from "../../host/input.ts";
import { openPackets } from "../../host/open_packets.ts";
import { checkOutputPath, writeTo, type Written } from "../../host/output.ts";
import { containerFor, openPacketOutput } from "../../host/packet_output.ts";
import { withStreams } from "../../host/streams.ts";
import { checkPartLimits, type PartPlan, planParts } from "../internal/part_plans.ts";
import type { CutOptions } from "./cut.ts";

/** Options of {@link split}. */
export interface SplitOptions
  extends InputOptions, CodecOptions, Pick<CutOptions, "preRoll" | "force"> {
  /** The length of a part. Without it, `maxBytes`, `at` or `chapters`, a chain is split into its links. */
  every?: Time;
  /** The most bytes that a part may have, with all that is in its file. */
  maxBytes?: number;
  /** Times at which a part ends. With `every` or `maxBytes`, it ends at the first limit that it meets. */
  at?: readonly Time[];
  /** Ends each part in the best pause shortly before its limit, or else at the quietest moment. */
  pauses?: boolean;
  /** Makes a part of each chapter, tagged as a track and named from its title. */
  chapters?: boolean;
  /** A folder for the parts, which is made if need be. Without it, bytes are returned. */
  output?: string | URL;
  /** What the parts' names begin with. By default the input file's name or "part", and none for chapters. */
  name?: string;
  /** The parts' container. "ogg" by default. */
  container?: Container;
  /** The vendor string to write, in place of the one that is there. Only Ogg has one. */
  vendor?: string;
}

/** One of the files that {@link split} made. */
export interface Part extends Written {
  /** Where it lies, if there was an `output`. */
  path?: string;
  /** With `chapters`, its title, which is empty if it has none. */
  title?: string;
  /** Where in the input it starts, in seconds. */
  start: number;
  /** Its length in seconds. */
  duration: number;
}

const OPTIONS: OptionNames<SplitOptions> = {
  every: true,
  maxBytes: true,
  at: true,
  pauses: true,
  chapters: true,
  output: true,
  name: true,
  container: true,
  vendor: true,
  preRoll: true,
};

/**
 * Splits a chain into its links, or any input by time, by size or by chapters, without re-encoding.
 * The lengths add up exactly. If it fails, it leaves no part behind.
 *
 * @param input Opus in any container, or OggPCM, as a path, URL, bytes or stream.
 * @param options Where to split, and the folder for the parts.
 * @throws {OggError} If the input cannot be read or passes a limit, with "no-chapters" if there
 *   are none to split at, with "size-too-small" if no part fits in `maxBytes`, or with
 *   "out-of-range" if a time in `at` is past the end.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { split } from "oggkit";
 *
 * const parts = await split("examples/sample.opus", { maxBytes: 24_000_000, pauses: true });
 * ```
 */
export async function split(input: Input, options: SplitOptions = {}): Promise<Part[]> {
  return await withStreams(input, options, async () => {
    warnOfUnknown("split", options, OPTIONS);
    const { output, force = false } = options;
    const container = containerFor({ container: options.container }) ?? "ogg";
    const preRollMs = checkCutPreRoll(options.preRoll);
    checkPartLimits(options);
    if (/[/\\\0]/.test(options.name ?? "")) {
      throw optionError("name", `must not be a path, as ${quoted(options.name)} is`);
    }
    const reading = { ...options, needsLength: true, outputIsFolder: true };
    return await use(openPackets(input, reading, "always"), async ({ ogg, input: { file } }) => {
      // All of it is read anyway.
      if (options.exact !== false) await ogg.verify();
      const room = cutRoomFor(ogg);
      const write = ({ range, comments }: Cut, to: CutOptions, own = room) =>
        writeTo(openPacketOutput({ ...to, container }), async (sink) => ({
          duration: await cutRange(ogg, { ...range, preRollMs }, sink, to, comments?.(), own),
        }));
      // A trial is the same work as writing the part, and nobody hears of it.
      const trialRoom = { ...room, reporter: ogg.reporterFor({ onWarning() {} }) };
      const sizeOf = async (range: PartPlan["range"]) => {
        let bytes = 0;
        const counter = new WritableStream({ write: (chunk) => void (bytes += chunk.length) });
        const trial = { ...options, onProgress: undefined, onWarning: undefined, output: counter };
        await write({ range }, trial, trialRoom);
        return bytes;
      };
      const stem = () => options.name ?? (file ? paths().parse(file.path).name : "part");
      const { count, planAt } = await planParts(ogg, { ...options, container }, stem, sizeOf);
      const pathOf = ({ name, links }: PartPlan) => {
        const isOpus = links.every(({ mapping }) => mapping.codec === "opus");
        const [extension] = KINDS[isOpus || container !== "ogg" ? container : "oggPcm"].extensions;
        return paths().join(toPath(output!), `${name()}.${extension}`);
      };
      const monitor = new TaskMonitor(options);
      const writeAll = async (writeOne?: WriteOne) => {
        const parts: Part[] = [];
        for (let index = 0; index < count; index++) {
          await monitor.pause();
          const plan = planAt(index);
          const { start, title } = plan;
          const path = writeOne && pathOf(plan);
          const run = () => write(plan, { ...options, output: path });
          const written = await (writeOne?.(path!, run) ?? run());
          parts.push({ path, ...title !== undefined && { title }, start, ...written });
        }
        ogg.reporter.flush();
        return parts;
      };
      if (output === undefined) return await writeAll();
      for (let index = 0; index < count; index++) {
        await monitor.pause();
        checkOutputPath(pathOf(planAt(index)), force, [file?.stats]);
      }
      const parts = await allOrNone(toPath(output), writeAll);
      if (!options.chapters) tellOfStalePart(parts.at(-1)?.path, ogg.reporter);
      return parts;
    });
  });
}

/** An earlier split into more parts has left the rest of them, which would pass for this one's. */
function tellOfStalePart(last: string | undefined, reporter: Reporter): void {
  const following = (digits: string) => String(Number(digits) + 1).padStart(digits.length, "0");
  const next = last?.replace(/\d+(?=\.\w+$)/, following);
  if (next === last || !files().lstat(next!)) return;
  const message = `${quoted(paths().basename(next!))} and any after it are of an earlier split`;
  reporter.note(remark("stale-parts", `${message}; left them there`));
}

type Cut = Pick<PartPlan, "range" | "comments">;
