// How Opus is encoded, for files and for bare packets alike.
import type { SampleSpec } from "../audio/audio_source.ts";
import { defaultLayout, SPEAKER, VORBIS_ORDER, wavOrder } from "../audio/layout.ts";
import type { SampleFormat } from "../audio/sample_formats.ts";
import { argumentError, checkChoice, checkInteger, checkNumber } from "../base/arguments.ts";
import type { OptionNames } from "../base/options.ts";
import type { CodecEncoder, EncoderConfig } from "../opus/codec.ts";
import { FAMILIES, type OpusHead } from "../opus/head.ts";
import { isSaneRate } from "../opus/mapping.ts";
import { OPUS_RATE } from "../opus/toc.ts";

/** How Opus is encoded. The defaults are opusenc's. */
export interface OpusSettings {
  /** In kb/s, for all channels. By default 64 per stream and 32 more per pair; less at low rates. */
  bitrate?: number;
  /** Variable (the default), constrained variable, or constant bitrate. */
  mode?: "vbr" | "cvbr" | "cbr";
  /** What libopus tunes for. "audio" by default. */
  application?: "audio" | "voip" | "lowdelay";
  /** A packet's duration in milliseconds: 2.5, 5, 10, 20 (the default), 40, 60, 80, 100 or 120. */
  frameSize?: number;
  /** From 0 to 10, the default. */
  complexity?: number;
  /** The channel mapping family. By default 0 up to two channels, 1 for surround, else 255. */
  family?: 0 | 1 | 2 | 255;
  /** What the audio is. By default libopus judges that as it goes. */
  content?: "speech" | "music";
  /** The widest band to code: up to 4, 6, 8, 12 or 20 kHz. By default the bitrate decides. */
  bandwidth?: "narrow" | "medium" | "wide" | "superwide" | "full";
  /** Spends only a byte or two on each packet of a silence. */
  dtx?: boolean;
  /** Puts a rough copy of each packet of speech into the next, from which a loss is repaired. */
  fec?: boolean;
  /** The share of packets that is expected to be lost, in percent. 0 by default, and 10 with `fec`. */
  packetLoss?: number;
}

export const OPUS_OPTIONS: OptionNames<OpusSettings> = {
  bitrate: true,
  mode: true,
  application: true,
  frameSize: true,
  complexity: true,
  family: true,
  content: true,
  bandwidth: true,
  dtx: true,
  fec: true,
  packetLoss: true,
};

const FRAME_SIZES = [2.5, 5, 10, 20, 40, 60, 80, 100, 120];
const BANDWIDTHS = ["narrow", "medium", "wide", "superwide", "full"];
/** libopus writes no FEC while it expects no loss. Above 5% it gives up bandwidth to make room. */
const FEC_LOSS_PERCENT = 10;

export function checkOpusSettings(settings: OpusSettings): void {
  const { bitrate, mode = "vbr", application = "audio", frameSize = 20 } = settings;
  if (bitrate !== undefined) checkNumber("bitrate", bitrate, 0.5, 255 * 512, "kb/s");
  checkChoice("mode", mode, ["vbr", "cvbr", "cbr"]);
  checkChoice("application", application, ["audio", "voip", "lowdelay"]);
  checkChoice("frameSize", frameSize, FRAME_SIZES);
  checkInteger("complexity", settings.complexity ?? 10, 0, 10);
  checkChoice("family", settings.family ?? 0, [0, 1, 2, 255]);
  checkChoice("content", settings.content ?? "speech", ["speech", "music"]);
  checkChoice("bandwidth", settings.bandwidth ?? "full", BANDWIDTHS);
  checkChoice("dtx", settings.dtx ?? false, [true, false]);
  checkChoice("fec", settings.fec ?? false, [true, false]);
  checkNumber("packetLoss", settings.packetLoss ?? 0, 0, 100, "percent");
}

/** Whether the speakers are family 1's, taking a side pair for a back pair (RFC 7845 §5.1.1.2). */
function isSurround({ layout, channels }: SampleSpec): boolean {
  const usual = defaultLayout(channels);
  if (layout.kind !== "speakers" || usual.kind !== "speakers") return false;
  const { BL, SL } = SPEAKER;
  const sidesAsBack = layout.speakers.map((s) => channels <= 6 && s >= SL ? s - SL + BL : s);
  return String(sidesAsBack) === String(usual.speakers);
}

function familyOf(spec: SampleSpec, wanted: number | undefined): number {
  const { channels, layout } = spec;
  if (wanted !== undefined && !FAMILIES[wanted](channels)) {
    throw argumentError(`mapping family ${wanted} does not allow ${channels} channels`);
  }
  if (wanted !== undefined) return wanted;
  if (layout.kind === "ambisonic") return 2;
  return channels <= 2 ? 0 : isSurround(spec) ? 1 : 255;
}

/** For each channel of the encoder, where it lies in the input. */
export function orderOf({ channels, family }: EncoderConfig): number[] {
  const order = Array.from({ length: channels }, (_, channel) => channel);
  if (family === 1) wavOrder(VORBIS_ORDER[channels]).forEach((to, from) => order[to] = from);
  return order;
}

export function depthBitsOf({ wav }: SampleFormat): number {
  return wav === "u8" ? 8 : wav === "s16" ? 16 : 24;
}

/** The bitrate stays open unless it is given, since its default depends on the encoder's layout. */
export function configOf(spec: SampleSpec, settings: OpusSettings): EncoderConfig {
  const { bitrate, content, bandwidth, dtx, fec } = settings;
  return {
    channels: spec.channels,
    family: familyOf(spec, settings.family),
    application: settings.application ?? "audio",
    bitrate: bitrate &&
      Math.round(checkNumber("bitrate", bitrate, 0.5, 512 * spec.channels, "kb/s") * 1000),
    mode: settings.mode ?? "vbr",
    complexity: settings.complexity ?? 10,
    depthBits: depthBitsOf(spec.format),
    packetFrames: (settings.frameSize ?? 20) * OPUS_RATE / 1000,
    content,
    bandwidth,
    dtx,
    fec,
    packetLoss: Math.ceil(settings.packetLoss ?? (fec ? FEC_LOSS_PERCENT : 0)),
  };
}

/** opusenc's default: 64 kb/s a stream and 32 a pair, and less for a narrow input. */
export function defaultBitrate({ layout }: CodecEncoder, sampleRate: number): number {
  const kilohertz = sampleRate < 44100 ? Math.max(8, Math.floor(sampleRate / 1000) + 1) : 48;
  const { streams, coupledStreams } = layout;
  return Math.round((64000 * streams + 32000 * coupledStreams) * (kilohertz + 16) / 64);
}

/** The ID header of an encoder's packets, for input at `sampleRate`, with no gain. */
export function headOf(
  { layout: { streams, coupledStreams, mapping }, lookaheadFrames }: CodecEncoder,
  { channels, family }: EncoderConfig,
  sampleRate: number,
): OpusHead {
  return {
    version: 1,
    channels,
    preSkip: lookaheadFrames,
    inputSampleRate: isSaneRate(sampleRate) ? sampleRate : 0,
    gainQ8: 0,
    family,
    streams,
    coupledStreams,
    table: family === 0 ? new Uint8Array(0) : mapping,
  };
}
