import type { AudioSource } from "../audio/audio_source.ts";
import type { TaskOptions } from "../base/task.ts";
import type { FinishingSource } from "../decode/finish.ts";
import type { PcmOptions } from "../decode/pcm_options.ts";
import { FormatMisjudged } from "../decode/pcm_stream.ts";
import type { AudioFormat } from "../formats/format.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import type { RangeOptions } from "../seek/range.ts";

/** What is wanted of an input's audio. */
export interface SourceOptions extends PcmOptions, RangeOptions {
  /** Says that the tags will be written again, so that any which are left out deserve a warning. */
  keepsTags?: boolean;
  /** Says that the caller runs within `restartIfMisjudged`. */
  restartable?: boolean;
  /** How many sources are read in turns, with this one. They share the threads and the memory. */
  sideBySide?: number;
}

export interface OpenSource extends FinishingSource {
  close(): void;
}

/** An opened input of any kind, from which audio sources are made. A stream gives only one. */
export interface AudioInput {
  /** For Opus and OggPCM, the packets. For the other kinds of file, the format. */
  readonly ogg?: OggInput;
  readonly format?: AudioFormat;
  /** Whether it can be read only once, as it comes. */
  readonly isLive: boolean;
  /** All of the audio as one source, with the range, rate, channels and gain that are asked for. */
  source(options: SourceOptions): Promise<OpenSource>;
  /** Each link as it is stored. Read one to its end before asking for the next. */
  links(options: TaskOptions & Pick<PcmOptions, "channels">): AsyncIterable<AudioSource>;
  /**
   * Lets later sources know their length, unless the input is live. With "quick", that is done only
   * where the input is quick to read whole.
   */
  measure(effort: "quick" | "full"): Promise<void>;
}

/** Runs `attempt`. If a `restartable` source meets a link that changes its format, it runs it again. */
export async function restartIfMisjudged<T>(
  audio: AudioInput,
  attempt: () => Promise<T>,
): Promise<T> {
  try {
    return await attempt();
  } catch (error) {
    if (!(error instanceof FormatMisjudged)) throw error;
    await audio.measure("full");
    return await attempt();
  }
}
