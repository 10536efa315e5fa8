// Audio that is no packets as audio sources: the formats of the table, raw samples, and memory.
import type { AudioSource, AudioSpec, Links } from "../audio/audio_source.ts";
import { defaultLayout } from "../audio/layout.ts";
import { orClose } from "../base/closing.ts";
import { noSuchLink } from "../base/error.ts";
import { type Finding, remark, Reporter } from "../base/findings.ts";
import { checkChannels, type Limits, resolveLimits } from "../base/limits.ts";
import { TaskMonitor, type TaskOptions } from "../base/task.ts";
import { counted, grouped } from "../base/text.ts";
import { rescale, rescaleUp } from "../base/time.ts";
import type { PcmOptions } from "../decode/pcm_options.ts";
import type { ReadTask } from "../demux/settings.ts";
import { fileLinks } from "../formats/file_links.ts";
import type { AudioFormat, FormatCodecs } from "../formats/format.ts";
import type { AudioInMemory, RawFormat } from "../formats/memory/arrays.ts";
import { memorySource } from "../formats/memory/reader.ts";
import { type Bytes, isSeekable } from "../io/feed.ts";
import { boundsOf } from "../seek/range.ts";
import { taggedGainDb } from "../tags/replay_gain.ts";
import type { AudioInput, OpenSource, SourceOptions } from "./audio_input.ts";
import { inBlocks, joined } from "./blocks.ts";
import { mixed } from "./channels.ts";
import { limited } from "./limited.ts";
import { countFrames, ranged } from "./range.ts";
import { resampled } from "./resample.ts";

/** Starts a reading of the links from the input's start. */
type ReadLinks = (options: TaskOptions & { keepsTags?: boolean }) => Links;

async function* onlyLink(links: Links, wanted: number | undefined): AsyncGenerator<AudioSource> {
  if (wanted === undefined) return yield* links;
  let count = 0;
  for await (const link of links) {
    if (count++ === wanted) return yield link;
    await countFrames(link);
  }
  throw noSuchLink(wanted, count);
}

function outputSpec(
  first: AudioSpec,
  { sampleRate, rate = sampleRate, channels = first.channels as 1 }: PcmOptions,
): AudioSpec {
  return {
    sampleRate: rate === undefined || rate === "original" ? first.sampleRate : rate,
    channels,
    layout: channels === first.channels ? first.layout : defaultLayout(channels),
  };
}

/** There is no gain in a header here, so only "track" and "album" ask for one. */
function gainDbFor({ comments }: AudioSource, { gain, volume = 0 }: PcmOptions): number {
  return volume + (gain === "track" || gain === "album" ? taggedGainDb(comments, gain) : 0);
}

class StoredAudio implements AudioInput {
  readonly format: AudioFormat | undefined;
  readonly isLive: boolean;
  readonly #read: ReadLinks;
  readonly #isQuick: boolean;
  readonly #limits: Required<Limits>;
  #counts = false;

  constructor(
    read: ReadLinks,
    traits: { isLive: boolean; isQuick: boolean; format?: AudioFormat; limits: Required<Limits> },
  ) {
    this.#read = read;
    this.#limits = traits.limits;
    this.format = traits.format;
    this.isLive = traits.isLive;
    this.#isQuick = traits.isQuick;
  }

  async *links(options: TaskOptions): AsyncGenerator<AudioSource> {
    yield* this.#inBlocks({ ...options, keepsTags: true });
  }

  async source(options: SourceOptions): Promise<OpenSource> {
    const links = onlyLink(this.#inBlocks(options), options.link);
    const close = () => void links.return(undefined).catch(() => {});
    return await orClose({ close }, async () => {
      const first: AudioSource = (await links.next()).value;
      const spec = outputSpec(first.spec, options);
      const gainDb = gainDbFor(first, options);
      const convert = (link: AudioSource) => {
        if (link !== first) tellOfChange(link.spec, spec, options);
        return resampled(mixed(link, spec, gainDb), spec.sampleRate);
      };
      const whole = joined(convert(first), links, convert);
      const { end } = boundsOf(options, spec.sampleRate, first.spec.sampleRate);
      if (first.frames !== undefined) {
        whole.frames = rescale(first.frames, first.spec.sampleRate, spec.sampleRate);
      } else if (this.#counts) whole.frames = await this.#count(options, spec.sampleRate, end);
      return {
        ...limited(await ranged(whole, options, first.spec.sampleRate), this.#limits),
        close,
      };
    });
  }

  measure(effort: "quick" | "full"): Promise<void> {
    this.#counts ||= !this.isLive && (effort === "full" || this.#isQuick);
    return Promise.resolve();
  }

  async *#inBlocks(options: Parameters<ReadLinks>[0]): AsyncGenerator<AudioSource> {
    const monitor = new TaskMonitor({ signal: options.signal });
    for await (const link of this.#read(options)) {
      checkChannels(link.spec.channels, this.#limits);
      yield inBlocks(link, monitor);
    }
  }

  /** The length at `rate`, as far as it takes to pass the frame `end`. */
  async #count({ signal, link }: SourceOptions, rate: number, end: number): Promise<number> {
    let frames = 0;
    for await (const each of onlyLink(this.#read({ signal }), link)) {
      const { sampleRate } = each.spec;
      const most = rescaleUp(end - frames, rate, sampleRate);
      frames += rescale(await countFrames(each, most), sampleRate, rate);
      if (frames >= end) break;
    }
    return frames;
  }
}

function tellOfChange(link: AudioSpec, output: AudioSpec, options: PcmOptions): void {
  const changes = [
    options.channels === undefined && link.channels !== output.channels &&
    counted(output.channels, "channel"),
    (options.rate ?? options.sampleRate) === undefined && link.sampleRate !== output.sampleRate &&
    `${grouped(output.sampleRate)} Hz`,
  ].filter(Boolean);
  if (changes.length === 0) return;
  const message = `the audio changes its format on the way, so all of it is given with ${
    changes.join(" at ")
  }`;
  options.onWarning?.(remark("links-differ", message));
}

export function memoryAudio(audio: AudioInMemory, task: ReadTask): AudioInput {
  return new StoredAudio(() => [memorySource(audio)], {
    isLive: false,
    isQuick: true,
    limits: resolveLimits(task.limits),
  });
}

/** `local` says that the file is quick to read whole. */
export function fileAudio(
  bytes: Bytes,
  local: boolean,
  format: AudioFormat | RawFormat,
  codecs: FormatCodecs,
  task: ReadTask,
): AudioInput {
  // One reporter for all readings, so that each fault is told once.
  const reporter = new Reporter(task);
  const limits = resolveLimits(task.limits);
  const read: ReadLinks = ({ signal, onProgress, keepsTags }) => {
    const onTagDropped = keepsTags ? (finding: Finding) => reporter.note(finding) : undefined;
    return fileLinks(bytes, format, { limits, codecs, reporter, onTagDropped, signal, onProgress });
  };
  return new StoredAudio(read, {
    isLive: !isSeekable(bytes),
    isQuick: task.exact ?? local,
    limits,
    format: "reader" in format ? format : undefined,
  });
}
