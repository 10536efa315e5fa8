// Which samples of each frame count. A file is pieces end to end, and a piece that begins with a
// summary is trimmed as that says. All faults of the frames are told here, with no decoding.
import { EMPTY } from "../../base/bytes.ts";
import { clock, counted, span } from "../../base/text.ts";
import type { FormatFault, FormatInput } from "../format.ts";
import { type FrameHeader, isSameKind } from "./header.ts";
import { borrowedBytes, isImpossible } from "./side_info.ts";
import type { Frame, FrameSplitter, Gap } from "./splitter.ts";
import { DECODER_DELAY, readSummary, type Summary } from "./xing.ts";

export interface TimedFrame {
  header: FrameHeader;
  /** None for the frame of a summary, which is silent. */
  bytes: Uint8Array;
  offset: number;
  /** The samples that count. There are none unless `from` is less than `to`. */
  from: number;
  to: number;
  /** Whether the frames before it have no bearing on it. */
  isFresh: boolean;
}

/** A piece with a summary, and how much of it has come. */
interface Piece {
  stated: Summary;
  header: FrameHeader;
  frames: number;
  bytes: number;
  isDamaged: boolean;
  /** The samples that are still to be dropped at its start. */
  delay: number;
  /** The sample at which its padding begins. */
  end: number;
}

function pieceOf(stated: Summary, header: FrameHeader): Piece {
  const { frames, trims } = stated;
  const delay = trims ? trims.delay + DECODER_DELAY : 0;
  const end = trims && frames ? frames * header.samples - trims.padding + DECODER_DELAY : Infinity;
  return { stated, header, frames: 0, bytes: header.length, isDamaged: false, delay, end };
}

export class Timeline {
  readonly #splitter: FrameSplitter;
  readonly #input: FormatInput;
  readonly #ready: TimedFrame[] = [];
  /** The frames with padding wait here until it is sure that their piece ends where it says. */
  readonly #held: TimedFrame[] = [];
  #piece: Piece | undefined;
  #last: FrameHeader | undefined;
  #isFresh = true;
  #hasEnded = false;
  #seconds = 0;

  constructor(splitter: FrameSplitter, input: FormatInput) {
    this.#splitter = splitter;
    this.#input = input;
  }

  /** The next frame. Undefined means that the splitter is done, or has to be refilled. */
  take(): TimedFrame | undefined {
    while (this.#ready.length === 0 && !this.#hasEnded) {
      const frame = this.#splitter.take();
      if (frame) this.#add(frame);
      else if (this.#splitter.isDone) this.#end();
      else return;
    }
    return this.#ready.shift();
  }

  /** Tells of a fault at the time that has been reached. */
  fault(code: FormatFault, offset: number, cause: string, remedy: string): void {
    this.#input.fault(code, offset, `${cause} at ${clock(this.#seconds)}`, remedy, this.#seconds);
  }

  #add({ header, bytes, offset, gap }: Frame): void {
    const summary = readSummary(bytes, header);
    const standsAlone = borrowedBytes(bytes, header) === 0;
    // Zeros pad tags and pieces. Before a frame that needs the ones before it, they stand for a loss.
    const mayPad = !this.#last || gap?.hasTag || (standsAlone && header.layer === 3);
    if (gap && (mayPad ? gap.nonZeroBytes : gap.strayBytes) > 0) this.#leaveOut(gap);

    const piece = this.#piece;
    if (summary || !isSameKind(header, this.#last)) this.#endPiece(offset);
    else if (piece && piece.frames > 0 && piece.frames === piece.stated.frames) {
      // Either a piece with no summary follows, or the count is wrong and no audio may be cut.
      if (standsAlone && (gap || piece.bytes === piece.stated.bytes)) this.#endPiece(offset);
      else {
        piece.end = Infinity;
        this.#release();
      }
    }
    this.#last = header;

    const frame = { header, bytes, offset, from: 0, to: header.samples, isFresh: this.#isFresh };
    this.#isFresh = summary !== undefined;
    if (summary) {
      this.#piece = pieceOf(summary, header);
      frame.bytes = EMPTY;
      // As in ffmpeg, a summary that counts nothing is played as the silence that it is.
      if (summary.frames || summary.bytes) return this.#pass({ ...frame, to: 0 });
    } else if (isImpossible(bytes, header)) {
      this.fault("input-damaged", offset, "an MP3 frame is damaged", "decoded what it still holds");
    }
    this.#place(frame);
  }

  #place(frame: TimedFrame): void {
    const piece = this.#piece;
    if (!piece) return this.#pass(frame);
    frame.from = Math.min(piece.delay, frame.to);
    piece.delay -= frame.from;
    piece.bytes += frame.bytes.length;
    if (++piece.frames * frame.header.samples > piece.end) this.#held.push(frame);
    else this.#pass(frame);
  }

  #pass(frame: TimedFrame): void {
    this.#seconds += Math.max(0, frame.to - frame.from) / frame.header.sampleRate;
    this.#ready.push(frame);
  }

  /** Passes on the frames that were held, without their last `padding` samples. */
  #release(padding = 0): void {
    const held = this.#held.splice(0);
    held.forEach((frame, i) => {
      frame.to -= Math.max(0, padding - (held.length - 1 - i) * frame.header.samples);
      this.#pass(frame);
    });
  }

  #leaveOut({ offset, strayBytes }: Gap): void {
    const remedy = `left out ${counted(strayBytes, "byte")}`;
    this.fault("input-damaged", offset, "the MP3 file has bytes that are no frame", remedy);
    this.#isFresh = true;
    if (this.#piece) this.#piece.isDamaged = true;
  }

  /** Returns whether it told that the piece is too short. */
  #endPiece(offset: number): boolean {
    const piece = this.#piece;
    this.#piece = undefined;
    this.#isFresh = true;
    if (!piece) return false;
    const { stated, header, frames, bytes, end } = piece;
    this.#release(frames * header.samples - end);
    // Some encoders count the summary's own frame. Where all the bytes came, only the count is wrong.
    const isShort = stated.frames - frames > (stated.trims ? 0 : 1) &&
      !(stated.bytes > 0 && bytes >= stated.bytes);
    if (!isShort || piece.isDamaged) return false;
    const missing = span((stated.frames - frames) * header.samples / header.sampleRate);
    this.fault(
      "input-truncated",
      offset,
      `the MP3 audio stops ${missing} early`,
      "read what is there",
    );
    return true;
  }

  #end(): void {
    this.#hasEnded = true;
    const { gap, cutOff, offset } = this.#splitter;
    const isTold = this.#endPiece(offset);
    if (gap && gap.nonZeroBytes > 0) this.#leaveOut(gap);
    if (cutOff && !isTold) {
      const cause = `the MP3 file ends in the middle of a ${cutOff}`;
      this.fault("input-truncated", offset, cause, `dropped that ${cutOff}`);
    }
  }
}
