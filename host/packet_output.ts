// An output of packets, in the container that is asked for or that its name stands for.
// Every call writes Ogg, and another container is made of that when it is whole.
import { checkChoice } from "../core/base/arguments.ts";
import { orClose, use } from "../core/base/closing.ts";
import type { RemediableError } from "../core/base/error.ts";
import type { Finding } from "../core/base/findings.ts";
import type { Limits } from "../core/base/limits.ts";
import type { TaskOptions } from "../core/base/task.ts";
import { isLocation } from "../core/base/text.ts";
import {
  type Container,
  CONTAINER_NAMES,
  type OtherContainer,
} from "../core/containers/container.ts";
import { type Kind, kindOfName, misnamedPath } from "../core/formats/extensions.ts";
import { drain, feedOf } from "../core/io/feed.ts";
import type { Sink } from "../core/io/sink.ts";
import type { Source } from "../core/io/source.ts";
import { codeOf, openFile, toPath } from "./files.ts";
import {
  atomicDestination,
  checkOutputPath,
  type Destination,
  openOutput,
  type OutputOptions,
  type OutputSetup,
  statsOf,
} from "./output.ts";
import { createSpool, type Spool } from "./spool.ts";
import type { Draft } from "./takes/draft.ts";

type Named = OutputOptions & Pick<TaskOptions, "onWarning">;

export interface PacketOutputOptions extends OutputOptions, TaskOptions {
  container?: Container;
  limits?: Limits;
}

/** Empty for an output that has no name. */
export function nameOfOutput({ output }: OutputOptions): string {
  return typeof output === "string" ? output : isLocation(output) ? output.pathname : "";
}

/** What the output's extension stands for. */
export function kindOfOutput(options: OutputOptions): Kind | undefined {
  return kindOfName(nameOfOutput(options)).kind;
}

/** Warns if the output is named for something other than `content`. */
export function warnIfMisnamed(options: Named, content: Kind, why?: string): void {
  const finding = misnamedPath(nameOfOutput(options), content, why);
  if (finding) options.onWarning?.(finding);
}

/** The container that the options ask for, or else the one that the output is named for. */
export function containerFor(options: PacketOutputOptions): Container | undefined {
  const containers = Object.keys(CONTAINER_NAMES) as Container[];
  if (options.container !== undefined) {
    return checkChoice("container", options.container, containers);
  }
  const kind = kindOfOutput(options);
  return containers.find((container) => container === kind);
}

export interface PacketOutputSetup extends OutputSetup {
  /** What is written where no other container is made. It is asked at the end. "ogg" by default. */
  content?: () => { kind: Kind; why?: string };
  /** The stream to take, where what is written holds several. */
  serial?: number;
}

/**
 * Writes `ogg` in `container`, and returns whether it could. A container that only the name asked
 * for gives way to Ogg, with a warning.
 */
async function convert(
  ogg: Source,
  container: OtherContainer,
  sink: Sink,
  options: PacketOutputOptions,
  serial: number | undefined,
): Promise<boolean> {
  const { remuxWhole } = await import("../core/edit/remux.ts");
  const { signal, limits } = options;
  // The input's faults have been told of already. What is new is what this container cannot hold.
  const onWarning = (finding: Finding) => void (finding.section || options.onWarning?.(finding));
  try {
    await remuxWhole(ogg, container, sink, { signal, limits, serial, onWarning });
  } catch (error) {
    if (options.container || codeOf(error) !== "cannot-hold") throw error;
    warnIfMisnamed(options, "ogg", (error as RemediableError).problem);
    return false;
  }
  warnIfMisnamed(options, container);
  return true;
}

/** Converts the Ogg file `path` into `replacement`, and returns whether it could. */
function convertFile(
  path: string,
  replacement: Destination,
  container: OtherContainer,
  options: PacketOutputOptions,
  serial?: number,
): Promise<boolean> {
  return orClose({ close: replacement.abort }, async () => {
    // It is closed first, as Windows lets nothing take the name of a file that is open.
    const converted = await use(
      openFile(path),
      ({ bytes }) => convert(bytes as Source, container, replacement.sink, options, serial),
    );
    if (converted) await replacement.commit();
    else replacement.abort(undefined);
    return converted;
  });
}

/**
 * Collects the Ogg in a temporary file, and converts it into `destination` at the end. Once an input
 * proves live, the Ogg goes to the destination's own file, which is then a take that plays.
 */
function throughSpool(
  destination: Destination,
  container: OtherContainer,
  options: PacketOutputOptions,
  serial: number | undefined,
): Destination {
  let spool: Spool;
  try {
    spool = createSpool(options, destination.sink.path);
  } catch (error) {
    destination.abort(error);
    throw error;
  }
  const { draft } = destination;
  let sink = spool.sink;
  const put = async (bytes: Uint8Array, position?: number) => {
    if (sink === spool.sink && draft?.keepIfLive()) {
      sink = destination.sink;
      await use(spool, async () => drain(feedOf(await spool.source(), {}), sink));
    }
    await (position === undefined ? sink.write(bytes) : sink.patch!(bytes, position));
  };
  const commitTake = async (take: Draft) => {
    const [path, force] = [toPath(options.output as string | URL), options.force ?? false];
    const whole = atomicDestination(path, checkOutputPath(path, force), force);
    if (!await convertFile(take.path, whole, container, options, serial)) {
      return destination.commit();
    }
    take.supersede();
    destination.abort(undefined);
    return new Uint8Array(0);
  };
  return {
    sink: {
      write: (bytes) => put(bytes),
      patch: put,
      get isTake() {
        return destination.sink.isTake;
      },
    },
    commit: () =>
      use(spool, async () => {
        if (sink !== spool.sink) return await commitTake(draft!);
        const ogg = await spool.source();
        if (!await convert(ogg, container, destination.sink, options, serial)) {
          await drain(feedOf(ogg, { signal: options.signal }), destination.sink);
        }
        return await destination.commit();
      }),
    abort(reason) {
      spool.close();
      destination.abort(reason);
    },
  };
}

/** A live file is Ogg while it grows, so that it plays after a crash. It is converted when it is whole. */
function convertedInPlace(
  destination: Destination,
  container: OtherContainer,
  options: PacketOutputOptions,
): Destination {
  const path = toPath(options.output as string | URL);
  const commit = async () => {
    await destination.commit();
    await convertFile(path, atomicDestination(path, statsOf([path])[0], true), container, options);
    return new Uint8Array(0);
  };
  return { ...destination, commit };
}

export function openPacketOutput(
  options: PacketOutputOptions,
  setup: PacketOutputSetup = {},
): Destination {
  const container = containerFor(options) ?? "ogg";
  const destination = openOutput(options, setup);
  if (container !== "ogg") {
    const isLiveFile = setup.live && statsOf([options.output])[0]?.isFile();
    return isLiveFile
      ? convertedInPlace(destination, container, options)
      : throughSpool(destination, container, options, setup.serial);
  }
  const commit = async () => {
    const bytes = await destination.commit();
    const { kind, why } = setup.content?.() ?? { kind: "ogg" };
    warnIfMisnamed(options, kind, why);
    return bytes;
  };
  return { ...destination, commit };
}
