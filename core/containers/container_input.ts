import { ByteBuffer } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";
import { type Fault, Reporter, toFinding } from "../base/findings.ts";
import { type ReadTask, resolveSettings } from "../demux/settings.ts";
import type { Bytes, ByteStream, Derived } from "../io/feed.ts";
import { MemorySink } from "../io/sink.ts";
import { MemorySource, type Source } from "../io/source.ts";
import type { OriginalContainer, OtherContainer } from "./container.ts";
import { MirrorBuffer } from "./mirror_buffer.ts";
import { openFile } from "./recovery/next_file.ts";
import { KnownRepeats, RepeatFinder } from "./recovery/repeats.ts";
import { Pager, type PagerSetup, startOf } from "./pager.ts";
import { CONTAINER_FAULTS, type ContainerReader, type ReadContext, type Track } from "./track.ts";
import { VirtualOgg } from "./virtual_ogg.ts";
import { InputWindow, type Save } from "./window.ts";

const READERS: Record<OtherContainer, () => Promise<ContainerReader>> = {
  webm: () => import("./webm/header.ts"),
  mp4: () => import("./mp4/reader.ts"),
  caf: () => import("./caf/reader.ts"),
};
const SPECS: Record<OtherContainer, string> = {
  webm: "RFC 9559",
  mp4: "ISO/IEC 14496-12",
  caf: "Core Audio Format",
};
/** Going back after damage is bounded, so that the time stays linear in the bytes. */
const [FREE_RETRACE_BYTES, RETRACE_SHARE] = [256 << 20, 4];

/** How another container is let in. */
export interface ContainerOptions {
  /** Saves a stream whose index follows its audio. By default it is kept in memory. */
  save?: Save;
  /** Says that the pages are for a copy, which needs all tags and serial numbers of its own. */
  copying?: boolean;
}

async function saveInMemory(chunks: AsyncIterable<Uint8Array>): Promise<Source> {
  const sink = new MemorySink();
  for await (const chunk of chunks) sink.write(chunk);
  return new MemorySource(await sink.bytes());
}

/** A WebM, MP4 or CAF input whose headers have been read. It gives its audio as Ogg. */
export class ContainerInput {
  /** Who hears of the container's faults. */
  reporter: Reporter;
  readonly #container: OtherContainer;
  #setup!: PagerSetup;
  #track!: Track;
  #pager: Pager | undefined;
  /** Whether the input has been gone through, so that each fault has been told of. */
  #told = false;

  private constructor(container: OtherContainer, options: ReadTask) {
    this.#container = container;
    this.reporter = new Reporter(options);
  }

  static async open(
    bytes: Bytes,
    container: OtherContainer,
    options: ReadTask,
    { save = saveInMemory, copying = false }: ContainerOptions = {},
  ): Promise<ContainerInput> {
    const input = new ContainerInput(container, options);
    const files = await READERS[container]();
    const settings = resolveSettings(options, true);
    const context: ReadContext = {
      ...input.#listeners(),
      window: new InputWindow(bytes, options),
      limits: settings.limits,
      trackNumber: settings.serial,
      needsTags: copying,
      save,
    };
    input.#track = (await openFile(files, context, 0))!;
    const [out, body] = [new ByteBuffer(), new MirrorBuffer(Infinity)];
    input.#setup = { context, settings, out, body, files, distinctSerials: copying };
    return input;
  }

  /** Only the first pass through the input is listened to. */
  #listeners(): Pick<ReadContext, "fault" | "warn" | "note" | "retrace"> {
    const section = SPECS[this.#container];
    let retraced = 0;
    const note: ReadContext["note"] = (finding) => {
      if (!this.#told) this.reporter.note({ ...finding, time: this.seconds });
    };
    return {
      note,
      fault: (code, offset, cause, remedy) => {
        const [severity, time] = [CONTAINER_FAULTS[code], this.seconds];
        if (!this.#told) {
          this.reporter.add({ severity, code, offset, time, section, cause, remedy });
        }
      },
      warn: (code, offset, cause, remedy) =>
        note(toFinding({ severity: "warning", code, offset, time: 0, section, cause, remedy })),
      retrace: (bytes, offset) => {
        if (this.#told || (retraced += bytes) <= FREE_RETRACE_BYTES + RETRACE_SHARE * offset) {
          return;
        }
        throw new OggError(
          "limit",
          "this file is damaged in too many places to be searched",
          offset,
        );
      },
    };
  }

  get origin(): OriginalContainer {
    const { leftOut, otherAudio, tracks } = this.#track;
    return { container: this.#container, leftOut, otherAudio, tracks };
  }

  /** Whether the input can be read more than once. */
  get seekable(): boolean {
    return this.#setup.context.window.source !== undefined;
  }

  /** The length of the audio that has been read. */
  get seconds(): number {
    return this.#pager?.seconds ?? 0;
  }

  /** The pages in order, which takes no index. Each chunk is valid until the next is asked for. */
  stream(): ByteStream & Derived {
    const { out, context: { window } } = this.#setup;
    const pager = this.#pager = new Pager(this.#setup, startOf(this.#track), new RepeatFinder());
    const next = async (): Promise<IteratorResult<Uint8Array>> => {
      while (out.length === 0 && !pager.ended) await pager.step();
      if (pager.ended) this.#finish();
      return out.length > 0 ? { value: out.take() } : { done: true, value: undefined };
    };
    const progressAt = () => ({ bytes: pager.offset, totalBytes: window.source?.size });
    return { chunks: { next }, progressAt };
  }

  /** `stream()`, with the options to read it with. */
  inOrder(options: ReadTask): [ByteStream, ReadTask] {
    return [this.stream(), this.forPages(options)];
  }

  /** The options for reading the pages. The track has been chosen already. */
  forPages(options: ReadTask): ReadTask {
    const restate = (fault: Fault) => {
      const own = options.restate ? options.restate(fault) : fault;
      return own && this.#translate(own);
    };
    return { ...options, serial: undefined, restate };
  }

  /** Warns of all that a copy of the audio will lack. */
  tellOfLeftOut(): void {
    for (const finding of this.#track.leftOut) this.reporter.note(finding);
  }

  /** The pages of a seekable input, to be read anywhere. This goes through the input once. */
  async source(): Promise<Source> {
    const start = startOf(this.#track);
    const repeats = new KnownRepeats();
    const source = new VirtualOgg(this.#setup, repeats);
    this.#pager = new Pager(this.#setup, start, new RepeatFinder(repeats));
    await source.index(this.#pager, start);
    this.#finish();
    return source;
  }

  /**
   * Puts a finding about the pages in terms of the input. The muxer's pages are regular, so it is
   * about what they carry, which is nearly always a header.
   */
  #translate(fault: Fault): Fault {
    if (fault.section === "" || fault.section === SPECS[this.#container]) return fault;
    return { ...fault, place: undefined, offset: this.#track.offset };
  }

  #finish(): void {
    this.#told = true;
    this.reporter.flush();
  }
}
