// An encoder's settings, as both the system's libopus and the embedded one take them.
import type { EncoderConfig } from "../core/opus/codec.ts";

/** From opus_defines.h. Each getter's request is its setter's plus one. */
export const REQUEST = {
  bitrate: 4002,
  maxBandwidth: 4004,
  vbr: 4006,
  complexity: 4010,
  fec: 4012,
  packetLoss: 4014,
  dtx: 4016,
  vbrConstraint: 4020,
  forceChannels: 4022,
  signal: 4024,
  getLookahead: 4027,
  lsbDepth: 4036,
  predictionDisabled: 4042,
} as const;
export const APPLICATION = { voip: 2048, audio: 2049, lowdelay: 2051 } as const;
export const SIGNAL = { speech: 3001, music: 3002 } as const;
export const BANDWIDTH = {
  narrow: 1101,
  medium: 1102,
  wide: 1103,
  superwide: 1104,
  full: 1105,
} as const;
/** 120 ms of the largest frames, with their lengths (RFC 7845 §6). */
export const MAX_STREAM_BYTES = 7664;

/** What libopus's multistream encoder sets aside for a channel in each packet, to code its energy. */
export const ENERGY_BITS = 40;

export type Setting = [request: number, value: number];

/** Whether the channels are surround sound, which libopus encodes in a way of its own. */
export const isSurround = ({ family, channels }: EncoderConfig) => family === 1 && channels > 2;

export function settingsOf(config: EncoderConfig): Setting[] {
  const { bitrate, mode, complexity, depthBits, content, bandwidth, dtx, fec, packetLoss } = config;
  const settings: Setting[] = [
    [REQUEST.vbr, Number(mode !== "cbr")],
    [REQUEST.vbrConstraint, Number(mode === "cvbr")],
    [REQUEST.complexity, complexity],
    [REQUEST.lsbDepth, depthBits],
    [REQUEST.dtx, Number(dtx ?? false)],
    [REQUEST.fec, Number(fec ?? false)],
    [REQUEST.packetLoss, packetLoss ?? 0],
  ];
  if (bitrate !== undefined) settings.push([REQUEST.bitrate, bitrate]);
  if (content) settings.push([REQUEST.signal, SIGNAL[content]]);
  if (bandwidth) settings.push([REQUEST.maxBandwidth, BANDWIDTH[bandwidth]]);
  return settings;
}
