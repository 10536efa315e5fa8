import { EMPTY } from "../base/bytes.ts";

/** When an audio packet plays. Frames count at the link's `sampleRate`. */
export interface PacketTiming {
  /** The index of the packet's link. */
  readonly link: number;
  /** Where its first frame lies in the link's audio; negative within the pre-skip. */
  readonly position: number;
  /** How many frames it decodes to. */
  readonly frames: number;
  /** How many of those lie past the link's end, and are to be dropped. */
  readonly trimEnd: number;
  /** Whether it was made up, to stand in for audio that is missing. */
  readonly concealed: boolean;
}

/** An audio packet of one's own. */
export interface Packet extends PacketTiming {
  /** The packet. */
  readonly data: Uint8Array;
}

/** An audio packet, borrowed: the next call to its scanner changes every field. */
export interface PacketView extends PacketTiming {
  /** The buffer that holds the packet, usually the chunk that was pushed. */
  readonly bytes: Uint8Array;
  /** The packet's first byte in `bytes`. */
  readonly start: number;
  /** Just past its last byte. */
  readonly end: number;
}

/** The one object through which a demuxer shows all its packets. */
export class TimedPacket implements PacketView {
  link = 0;
  position = 0;
  frames = 0;
  trimEnd = 0;
  concealed = false;
  bytes = EMPTY;
  start = 0;
  end = 0;
}
