/**
 * The container alone, in pure TypeScript: no runtime API, no FFI and no codec.
 *
 * @module
 */
export type { PcmFormat } from "./audio/sample_formats.ts";
export { OggError } from "./base/error.ts";
export type { Finding } from "./base/findings.ts";
export type { Limits } from "./base/limits.ts";
export type { Page } from "./ogg/page.ts";
export { PageScanner, type PageScannerOptions } from "./ogg/scanner.ts";
export type { Source } from "./io/source.ts";
export type { Link } from "./demux/link.ts";
export { PacketScanner, type PacketScannerOptions } from "./demux/packet_scanner.ts";
export type { ReadOptions } from "./demux/settings.ts";
export type { PacketTiming, PacketView } from "./demux/timed_packet.ts";
export type { LinkTags } from "./tags/build.ts";
export type { Chapter } from "./tags/chapters.ts";
export type { Tag, Tags } from "./tags/comments.ts";
export type { Picture } from "./tags/picture.ts";
export type { Time } from "./base/time.ts";
export { type EndOptions, type MuxerOptions, OpusMuxer } from "./mux/muxer.ts";
