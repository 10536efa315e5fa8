import { PCM_FORMAT_NAMES, type PcmFormat, type Samples } from "../audio/sample_formats.ts";
import {
  checkChoice,
  checkInteger,
  checkNumber,
  checkSerial,
  MAX_THREADS,
  optionError,
} from "../base/arguments.ts";
import type { TaskOptions } from "../base/task.ts";
import type { Container } from "../containers/container.ts";
import { CODEC_NAMES } from "../formats/table.ts";
import { buildComments, type LinkTags } from "../tags/build.ts";
import type { Comments } from "../tags/comments.ts";
import { checkOpusSettings, type OpusSettings } from "./opus_settings.ts";

/** How audio is encoded. The defaults are opusenc's. */
export interface EncodingSettings extends OpusSettings, LinkTags, TaskOptions {
  /** "pcm" writes OggPCM. By default an output that is named .mp3 gets "mp3", and any other "opus". */
  codec?: "opus" | "pcm" | "mp3";
  /** The container to write. By default the output's extension says, and without one it is "ogg". */
  container?: Container;
  /** The most audio on one page, in milliseconds. 1,000 by default. */
  pageDelay?: number;
  /** The first link's serial number. Random by default. */
  serial?: number;
  /** The most threads to use. The bytes are the same for any number. */
  threads?: number;
  /** OggPCM only: how to store samples. By default as they come. */
  pcmFormat?: PcmFormat;
  /** OggPCM only: how many of a sample's bits to use. */
  significantBits?: number;
  /** OggPCM only: ways down to mono or stereo, each a row of input gains per output channel. */
  conversions?: readonly (readonly (readonly number[])[])[];
}

/** Writes links of one `SampleSpec` to the end of a buffer. */
export interface LinkEncoder {
  write(samples: Samples): void | Promise<void>;
  /** Begins another link, with no gap in the audio. */
  nextLink(comments: Comments, gainQ8: number): void | Promise<void>;
  /** Closes the open page, with all the packets that the samples so far make. */
  flush(): void | Promise<void>;
  end(): void | Promise<void>;
}

const OPUS_ONLY = [
  "application",
  "frameSize",
  "complexity",
  "family",
  "content",
  "bandwidth",
  "dtx",
  "fec",
  "packetLoss",
] as const;
const PCM_ONLY = ["pcmFormat", "significantBits", "conversions"] as const;
const LOSSY_ONLY = ["bitrate", "mode"] as const;
const OGG_ONLY = ["container", "pageDelay", "vendor"] as const;

/** The settings that have a value, and that mean nothing to a codec. */
export function misplacedSettings(options: EncodingSettings, codec: string): string[] {
  const names = codec === "opus"
    ? PCM_ONLY
    : codec === "pcm"
    ? [...LOSSY_ONLY, ...OPUS_ONLY]
    : [...OPUS_ONLY, ...PCM_ONLY, ...OGG_ONLY];
  return names.filter((name) => options[name] !== undefined);
}

/** Checks what can be checked before any input is touched. */
export function checkEncodingSettings(options: EncodingSettings): void {
  const { codec = "opus" } = options;
  checkChoice("codec", codec, CODEC_NAMES);
  const [misplaced] = misplacedSettings(options, codec);
  if (misplaced) throw optionError(misplaced, `does not apply to the codec ${codec}`);
  checkOpusSettings(options);
  checkNumber("pageDelay", options.pageDelay ?? 0, 0, 60_000);
  checkSerial(options.serial ?? 0);
  checkInteger("threads", options.threads ?? 1, 1, MAX_THREADS);
  checkChoice("pcmFormat", options.pcmFormat ?? "s8", PCM_FORMAT_NAMES);
  buildComments(options);
}
