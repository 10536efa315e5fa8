import { optionError } from "../../core/base/arguments.ts";
import { use } from "../../core/base/closing.ts";
import { type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import { TaskMonitor } from "../../core/base/task.ts";
import { quoted, shortened } from "../../core/base/text.ts";
import { type Time, toFrames } from "../../core/base/time.ts";
import type { Container } from "../../core/containers/container.ts";
import { commonRate, type LinkState, totalFrames } from "../../core/demux/link.ts";
import { checkCutPreRoll, cutRange, cutRoomFor } from "../../core/edit/cut.ts";
import { KINDS } from "../../core/formats/extensions.ts";
import type { Sink } from "../../core/io/sink.ts";
import type { OggInput } from "../../core/seek/ogg_input.ts";
import type { FrameRange } from "../../core/seek/range.ts";
import type { Comments } from "../../core/tags/comments.ts";
import { fs, paths, toPath } from "../../host/files.ts";
import type { Input, InputOptions } from "../../host/input.ts";
import { openPackets } from "../../host/open_packets.ts";
import { checkOutputPath, writeTo, type Written } from "../../host/output.ts";
import { containerFor, openPacketOutput } from "../../host/packet_output.ts";
import { withStreams } from "../../host/streams.ts";
import type { CutOptions } from "./cut.ts";

/** Options of {@link split}. */
export interface SplitOptions extends InputOptions, Pick<CutOptions, "preRoll" | "force"> {
  /** The length of a part. Without it, a chain is split into its links. */
  every?: Time;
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
  /** Its length in seconds. */
  duration: number;
}

/** More than this is a slip in `every`, and would flood a folder. */
const MAX_PARTS = 1_000_000;

const OPTIONS: OptionNames<SplitOptions> = {
  every: true,
  chapters: true,
  output: true,
  name: true,
  container: true,
  vendor: true,
  preRoll: true,
};

/**
 * Splits a chain into its links, or any input by time or by chapters. The lengths add up exactly.
 *
 * @param input Opus in any container, or OggPCM, as a path, URL, bytes or stream.
 * @param options Where to split, and the folder for the parts.
 * @throws {OggError} If the input cannot be read or passes a limit, or with "no-chapters" if there
 *   are none to split at.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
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
    warnOfUnknown("split", options, OPTIONS);
    const { every, output, force = false } = options;
    const container = containerFor({ container: options.container }) ?? "ogg";
    const preRollMs = checkCutPreRoll(options.preRoll);
    if (every !== undefined) toFrames("every", every, 1);
    if (every !== undefined && options.chapters) {
      throw new RangeError("only one of every and chapters may be given");
    }
    if (/[/\\\0]/.test(options.name ?? "")) {
      throw optionError("name", `must not be a path, as ${quoted(options.name)} is`);
    }
    const reading = { ...options, needsLength: true };
    return await use(openPackets(input, reading, "always"), async ({ ogg, input: { file } }) => {
      // All of it is read anyway.
      if (options.exact !== false) await ogg.verify();
      const stem = () => options.name ?? (file ? paths().parse(file.path).name : "part");
      const { count, planAt } = options.chapters
        ? await byChapters(ogg, options.name)
        : byTimeOrLink(ogg.links, every, stem);
      const pathOf = (index: number) => {
        const { name, links } = planAt(index);
        const isOpus = links.every(({ mapping }) => mapping.codec === "opus");
        return paths().join(
          toPath(output!),
          `${name()}.${KINDS[isOpus || container !== "ogg" ? container : "oggPcm"].extensions[0]}`,
        );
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
      const room = cutRoomFor(ogg);
      for (let index = 0; index < count; index++) {
        await monitor.pause();
        const path = output === undefined ? undefined : pathOf(index);
        const { range, title, comments } = planAt(index);
        const write = async (sink: Sink) => ({
          duration: await cutRange(ogg, { ...range, preRollMs }, sink, options, comments?.(), room),
        });
        parts.push({
          path,
          ...title !== undefined && { title },
          ...await writeTo(openPacketOutput({ ...options, output: path, container }), write),
        });
      }
      ogg.reporter.flush();
      return parts;
    });
  });
}

interface PartPlan {
  range: Omit<FrameRange, "preRollMs">;
  /** The links that its codec depends on. */
  links: readonly LinkState[];
  /** Its file's name, without the extension. */
  name(): string;
  title?: string;
  comments?(): Comments;
}

interface Plans {
  count: number;
  planAt(index: number): PartPlan;
}

function byTimeOrLink(
  links: readonly LinkState[],
  every: Time | undefined,
  stem: () => string,
): Plans {
  const rate = commonRate(links);
  const step = every === undefined
    ? 0
    : Math.min(toFrames("every", every, rate), Number.MAX_SAFE_INTEGER);
  const count = every === undefined ? links.length : Math.ceil(totalFrames(links) / step) || 1;
  if (count > MAX_PARTS) {
    throw optionError(
      "every",
      `${shortened(String(every), 60)} is too short: it makes over a million parts`,
    );
  }
  const digits = Math.max(3, String(count - 1).length);
  const planAt = (index: number) => {
    const end = step && index < count - 1 ? (index + 1) * step : Infinity;
    return {
      range: { rate, firstLink: step ? 0 : index, oneLink: !step, start: index * step, end },
      links: step ? links : [links[index]],
      name: () => `${stem()}-${String(index).padStart(digits, "0")}`,
    };
  };
  return { count, planAt };
}

async function byChapters(ogg: OggInput, stem: string | undefined): Promise<Plans> {
  const { chapterParts, titleInName } = await import("../../core/edit/chapter_parts.ts");
  const parts = chapterParts(ogg.links, ogg.reporter);
  const digits = Math.max(2, String(parts.length).length);
  const planAt = (index: number) => {
    const { link, start, end, number, title, comments } = parts[index];
    // The number comes first, so no title can hide a file, name a device or meet another's name.
    const front = `${stem ? `${stem}-` : ""}${String(number).padStart(digits, "0")}`;
    return {
      range: { rate: link.mapping.sampleRate, firstLink: link.index, oneLink: true, start, end },
      links: [link],
      name: () => [front, titleInName(title)].filter(Boolean).join(" - "),
      title,
      comments,
    };
  };
  return { count: parts.length, planAt };
}
