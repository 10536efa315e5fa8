import { OggError } from "../base/error.ts";
import { Reporter } from "../base/findings.ts";
import type { Progress } from "../base/task.ts";
import { type Container, CONTAINER_NAMES, type OtherContainer } from "../containers/container.ts";
import type { ContainerInput, ContainerOptions } from "../containers/container_input.ts";
import {
  cannotHold,
  type ContainerOutput,
  DRAIN_BYTES,
  type PacketWriter,
  type Totals,
} from "../containers/container_output.ts";
import { Cursor } from "../demux/cursor.ts";
import { STEP } from "../demux/demuxer.ts";
import type { LinkState } from "../demux/link.ts";
import { type ReadTask, resolveSettings } from "../demux/settings.ts";
import { byContainer } from "../formats/packet_input.ts";
import { type Bytes, drain, feedOf, isSeekable } from "../io/feed.ts";
import type { Sink } from "../io/sink.ts";
import type { Source } from "../io/source.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import { OggInput } from "../seek/ogg_input.ts";
import { type CopyOptions, PacketCopier, tellOfDropped, WHOLE_LINK } from "./packet_copier.ts";

const WRITERS: Record<
  OtherContainer,
  () => Promise<{ write(output: ContainerOutput): Promise<Totals> }>
> = {
  webm: () => import("../containers/webm/writer.ts"),
  mp4: () => import("../containers/mp4/writer.ts"),
  caf: () => import("../containers/caf/writer.ts"),
};

/** How often the input is read. What stands before the audio has to be known, or patched later. */
export function passesFor(container: Container, sink: Sink): number {
  return container === "ogg" || (container === "webm" && sink.patch) ? 1 : 2;
}

/** One reading of the input, from its start. */
interface Reading {
  cursor: Cursor;
  reporter: Reporter;
  /** The first link, which the cursor has entered. */
  link: LinkState;
}

async function readOgg(bytes: Bytes, options: ReadTask): Promise<Reading> {
  const reporter = new Reporter(options);
  const settings = resolveSettings(options, isSeekable(bytes));
  const cursor = Cursor.over(bytes, options, settings, reporter.report);
  return { cursor, reporter, link: (await cursor.nextLink())! };
}

function pagesOf(input: ContainerInput, options: ReadTask): [Bytes, ReadTask] {
  input.tellOfLeftOut();
  return input.inOrder(options);
}

async function copyLinks(
  { cursor, reporter }: Reading,
  sink: Sink,
  options: CopyOptions,
): Promise<number> {
  const copier = new PacketCopier(sink, options);
  do {
    await copier.copy(cursor, WHOLE_LINK, reporter);
    await copier.endLink();
  } while (await cursor.nextLink());
  reporter.flush();
  return copier.seconds;
}

/** The muxer's pages are what a copy would be, so they are written as they come. */
async function writePages(input: ContainerInput, sink: Sink, options: ReadTask): Promise<number> {
  await drain(feedOf(...pagesOf(input, options)), sink);
  return input.seconds;
}

/** Hands one link's timed packets to a writer. */
class LinkDrain {
  readonly totals: Totals = { packets: 0, bytes: 0, frames: 0, trimFrames: 0, samples: 0 };
  readonly #reading: Reading;
  readonly #writer: PacketWriter;
  #lastFrames = 0;

  constructor(reading: Reading, writer: PacketWriter) {
    this.#reading = reading;
    this.#writer = writer;
  }

  async run(sink: Sink | undefined): Promise<Totals> {
    const { cursor, link } = this.#reading;
    for (let step; (step = this.#copyHeld()) !== STEP.linkEnd;) {
      if (step === STEP.needBytes) await cursor.refill();
      else {
        const bytes = this.#writer.take();
        await sink?.write(bytes);
      }
      this.#writer.out.forget();
    }
    const { totals } = this;
    const spare = totals.frames - link.mapping.preSkip - link.samples;
    totals.trimFrames = Math.min(Math.max(0, spare), this.#lastFrames);
    totals.samples = link.samples;
    return totals;
  }

  /** Returns the step that stopped it, which is a packet if the output should be handed on. */
  #copyHeld(): number {
    const { cursor, link: { mapping } } = this.#reading;
    const { packet } = cursor.demuxer;
    for (;;) {
      const step = cursor.step();
      if (step !== STEP.packet) return step;
      const { position, frames } = packet;
      // A trim must lie within one packet, so those that it covers whole are left out.
      if (packet.trimEnd === frames && position >= 0) continue;
      if (this.#writer.out.length >= DRAIN_BYTES) {
        cursor.putBack(step);
        return step;
      }
      // Only where a faulty stream goes on after the packets that its trim covered.
      for (let gap; (gap = position + mapping.preSkip - this.totals.frames) > 0;) {
        const filler = mapping.gapFiller().fill(gap);
        this.#add(filler, 0, filler.length, mapping.frames(filler, 0, filler.length));
      }
      this.#add(packet.bytes, packet.start, packet.end, frames);
    }
  }

  #add(bytes: Uint8Array, start: number, end: number, frames: number): void {
    const { totals } = this;
    this.#writer.add(bytes, start, end, frames);
    totals.packets++;
    totals.bytes += end - start;
    totals.frames += this.#lastFrames = frames;
  }
}

/** The options for one of several passes: progress spans them all, and only the first warns. */
function optionsOfPass(options: ReadTask, pass: number, passes: number): ReadTask {
  const onProgress = ({ bytes, totalBytes }: Progress) => {
    const done = Math.floor((pass * (totalBytes ?? 0) + bytes) / passes);
    options.onProgress?.({ bytes: done, totalBytes });
  };
  return { ...options, onProgress, onWarning: pass === 0 ? options.onWarning : undefined };
}

function cannotHoldChain(container: OtherContainer): Error {
  return cannotHold(
    `this is a chain of several links, and ${CONTAINER_NAMES[container]} holds only one`,
    "unchain",
  );
}

async function writeOther(
  bytes: Bytes,
  container: OtherContainer,
  sink: Sink,
  options: ReadTask,
  entering: ContainerOptions,
): Promise<number> {
  const name = CONTAINER_NAMES[container];
  const read = (pass: number) => {
    const own = optionsOfPass(options, pass, passesFor(container, sink));
    const asOther = (input: ContainerInput) => readOgg(...pagesOf(input, own));
    return byContainer(bytes, own, entering, (ogg) => readOgg(ogg, own), asOther);
  };
  const first = await read(0);
  const { link, reporter } = first;
  if (link.mapping.codec !== "opus") {
    throw cannotHold(`this is OggPCM, and only Opus goes into ${name}`, "encode");
  }
  tellOfDropped(link, reporter);
  let earlier: Totals | undefined;
  const pass: ContainerOutput["pass"] = async (writer, to) => {
    const reading = earlier ? await read(1) : first;
    const totals = await new LinkDrain(reading, writer).run(to);
    if (await reading.cursor.nextLink()) throw cannotHoldChain(container);
    if (JSON.stringify(totals) === JSON.stringify(earlier ??= totals)) return totals;
    throw new OggError("input-changed", "the input changed while it was being read");
  };
  const { write } = await WRITERS[container]();
  const { samples } = await write({ link, sink, pass, note: (finding) => reporter.note(finding) });
  reporter.flush();
  return samples / OPUS_RATE;
}

/**
 * Writes an input's packets in `container`, and returns their length in seconds. Where `passesFor`
 * says 2, the input has to be a source.
 */
export function remuxBytes(
  bytes: Bytes,
  container: Container,
  sink: Sink,
  options: ReadTask & CopyOptions,
  save: ContainerOptions["save"],
): Promise<number> {
  const entering = { save, copying: true };
  if (container !== "ogg") return writeOther(bytes, container, sink, options, entering);
  const copy = async (ogg: Bytes, own: ReadTask = options) =>
    copyLinks(await readOgg(ogg, own), sink, options);
  const asOther = (input: ContainerInput) =>
    options.vendor === undefined
      ? writePages(input, sink, options)
      : copy(...pagesOf(input, options));
  return byContainer(bytes, options, entering, copy, asOther);
}

/** Writes a whole Ogg file in `container`. If that cannot hold it, nothing has been written. */
export async function remuxWhole(
  ogg: Source,
  container: OtherContainer,
  sink: Sink,
  options: ReadTask,
): Promise<void> {
  const { links } = await OggInput.open(ogg, { ...options, exact: true });
  if (links.length > 1) throw cannotHoldChain(container);
  await writeOther(ogg, container, sink, options, {});
}
