// What the writers of the three containers have in common.
import { type OggError, RemediableError, type Remedy } from "../base/error.ts";
import type { LinkState } from "../demux/link.ts";
import type { Sink } from "../io/sink.ts";
import type { Note } from "./metadata.ts";
import type { MirrorBuffer } from "./mirror_buffer.ts";

/** Output is handed on in pieces of about this size. */
export const DRAIN_BYTES = 256 << 10;

/** Takes a link's packets. */
export interface PacketWriter {
  /** What has yet to be handed on. */
  readonly out: MirrorBuffer;
  add(bytes: Uint8Array, start: number, end: number, frames: number): void;
  /** Completes what is in `out` and empties it. Another packet is sure to follow. */
  take(): Uint8Array;
}

/** How a link's packets add up. */
export interface Totals {
  packets: number;
  bytes: number;
  frames: number;
  /** The frames to drop from the end, which all lie in the last packet. */
  trimFrames: number;
  /** The frames that are played. */
  samples: number;
}

/** One link that is to be written in another container. */
export interface ContainerOutput {
  link: LinkState;
  sink: Sink;
  note: Note;
  /** Gives `writer` all packets, and writes what it makes of them to `sink`, but for the last part. */
  pass(writer: PacketWriter, sink?: Sink): Promise<Totals>;
}

export function cannotHold(problem: string, remedy: Remedy = "otherContainer"): OggError {
  return new RemediableError("cannot-hold", problem, remedy);
}
