import type { AudioSpec } from "../audio/audio_source.ts";
import type { Matrix } from "../audio/layout.ts";
import { chainMatrices, mixMatrix } from "../audio/mix.ts";
import type { PcmFormat } from "../audio/sample_formats.ts";
import type { LinkState } from "../demux/link.ts";
import { CODEC_RATES, type DecoderConfig } from "../opus/codec.ts";

/** What is to be made of one link. It is plain data, so that any thread can follow it. */
export interface LinkPlan {
  /** Tells the plans of one thread apart. */
  id: number;
  /** How the decoder is set up; undefined where the packets are samples already. */
  decoder: DecoderConfig | undefined;
  /** What comes out of the decoder, or lies in the packets. */
  decoded: { format: PcmFormat; sampleRate: number; channels: number };
  /** The rate that the link's positions count at. */
  linkRate: number;
  matrix: Matrix | undefined;
  gainDb: number;
  /** The range, in frames at the output's rate from the link's start. */
  start: number;
  end: number;
  /** Where that range starts in the output. */
  outputStart: number;
  /** Where the link lies, for messages. */
  offset: number;
  startSeconds: number;
}

let lastId = 0;

export function planLink(
  { mapping, offset, startSeconds }: LinkState,
  output: AudioSpec,
  gainDb: number,
  { start, end, outputStart }: Pick<LinkPlan, "start" | "end" | "outputStart">,
): LinkPlan {
  const coding = mapping.coding();
  const linkRate = mapping.sampleRate;
  const isDirect = coding.kind === "opus" && CODEC_RATES.includes(output.sampleRate);
  const sampleRate = isDirect ? output.sampleRate : linkRate;
  const decoder = coding.kind === "opus" ? { ...coding.streams, sampleRate } : undefined;
  const format = coding.kind === "opus" ? "f32le" : coding.format.name;
  const decoded = { format, sampleRate, channels: decoder?.mapping.length ?? mapping.channels };
  const mix = output.channels === mapping.channels ? undefined : (
    mapping.conversion(output.channels) ??
      mixMatrix(mapping.layout, mapping.channels, output.layout, output.channels)
  );
  const matrix = chainMatrices(coding.demix, mix);
  const id = ++lastId;
  return {
    id,
    decoder,
    decoded,
    linkRate,
    matrix,
    gainDb,
    start,
    end,
    outputStart,
    offset,
    startSeconds,
  };
}
