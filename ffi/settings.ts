// An encoder's settings, as both the system's libopus and the embedded one take them.
import type { EncoderConfig } from "../core/opus/codec.ts";

/** From opus_defines.h. Each getter's request is its setter's plus one. */
export const REQUEST = {
  bitrate: 4002,
  maxBandwidth: 4004,
  vbr: 4006,
  complexity: 4010,
  vbrConstraint: 4020,
  forceChannels: 4022,
  signal: 4024,
  getLookahead: 4027,
  lsbDepth: 4036,
  predictionDisabled: 4042,
} as const;
export const APPLICATION = { voip: 2048, audio: 2049, lowdelay: 2051 } as const;
/** 120 ms of the largest frames, with their lengths (RFC 7845 §6). */
export const MAX_STREAM_BYTES = 7664;

export type Setting = [request: number, value: number];

export function settingsOf({ bitrate, mode, complexity, depthBits }: EncoderConfig): Setting[] {
  const settings: Setting[] = [
    [REQUEST.vbr, Number(mode !== "cbr")],
    [REQUEST.vbrConstraint, Number(mode === "cvbr")],
    [REQUEST.complexity, complexity],
    [REQUEST.lsbDepth, depthBits],
  ];
  return bitrate === undefined ? settings : [[REQUEST.bitrate, bitrate], ...settings];
}
