import { SAMPLE_FORMATS, type SampleFormat } from "../audio/sample_formats.ts";
import { utf8, viewOf } from "../base/bytes.ts";
import { OggError } from "../base/error.ts";

export const PCM_MAGIC = "PCM     ";
export const PCM_HEAD_BYTES = 28;
/** What a "maximum frames per packet" of 0 stands for. */
export const MAX_PCM_PACKET_FRAMES = 65536;

/** The fields of OggPCM's main header, which is big endian. */
export interface PcmHead {
  minorVersion: number;
  format: SampleFormat;
  sampleRate: number;
  /** 0 means all of the format's. */
  significantBits: number;
  channels: number;
  maxPacketFrames: number;
  extraHeaders: number;
}

/** Parses and validates a main header that lies at `offset` in the input. */
export function parsePcmHead(packet: Uint8Array, offset: number): PcmHead {
  const invalid = (why: string, code = "bad-header") =>
    new OggError(code, `the OggPCM header ${why}`, offset);
  if (packet.length < PCM_HEAD_BYTES) throw invalid(`has ${packet.length} bytes, and needs 28`);
  const view = viewOf(packet);
  const major = view.getUint16(8);
  if (major !== 0) {
    throw invalid(`has major version ${major}, and only 0 can be read`, "unsupported-version");
  }
  const id = view.getUint32(12);
  const format = Object.values(SAMPLE_FORMATS).find((known) => known.id === id);
  if (!format) throw invalid(`has the unknown format 0x${id.toString(16)}`, "unsupported-format");
  const head = {
    minorVersion: view.getUint16(10),
    format,
    sampleRate: view.getUint32(16),
    significantBits: packet[20],
    channels: packet[21],
    maxPacketFrames: view.getUint16(22) || MAX_PCM_PACKET_FRAMES,
    extraHeaders: view.getUint32(24),
  };
  if (head.channels === 0) throw invalid("has no channels");
  if (head.sampleRate === 0) throw invalid("has a sample rate of zero");
  return head;
}

export function writePcmHead(head: PcmHead): Uint8Array {
  const packet = new Uint8Array(PCM_HEAD_BYTES);
  const view = viewOf(packet);
  packet.set(utf8(PCM_MAGIC));
  view.setUint16(10, head.minorVersion);
  view.setUint32(12, head.format.id);
  view.setUint32(16, head.sampleRate);
  packet.set([head.significantBits, head.channels], 20);
  view.setUint16(22, head.maxPacketFrames % MAX_PCM_PACKET_FRAMES);
  view.setUint32(24, head.extraHeaders);
  return packet;
}
