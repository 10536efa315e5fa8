import { framesIn, type PcmFormat, SAMPLE_FORMATS, type Samples } from "../audio/sample_formats.ts";
import { ByteBuffer } from "../base/bytes.ts";
import { countWhile } from "../base/search.ts";

/** Small writes are gathered into blocks of about this size. */
const BLOCK_BYTES = 64 << 10;

/** A stretch of the input as it came, in a form that can be sent to another thread. */
export interface InputPart {
  /** The frame that it starts at. */
  inputPosition: number;
  bytes: Uint8Array;
  /** Each block ends at `end` in `bytes`, and before the frame `endFrame` of the input. */
  blocks: { format: PcmFormat; end: number; endFrame: number }[];
}

export function* blocksOf({ bytes, blocks }: InputPart): Generator<Samples> {
  let start = 0;
  for (const { format, end } of blocks) {
    yield { format: SAMPLE_FORMATS[format], bytes: bytes.subarray(start, start = end) };
  }
}

/** The input that has come, and has yet to go to an encoder. */
export class HeldInput {
  /** How many frames have come in all. */
  frames = 0;
  readonly #channels: number;
  #buffer = new ByteBuffer();
  #blocks: InputPart["blocks"] = [];
  #inputPosition = 0;

  constructor(channels: number) {
    this.#channels = channels;
  }

  add(samples: Samples): void {
    const { format: { name: format }, bytes } = samples;
    const blocks = this.#blocks;
    const joins = blocks.at(-1)?.format === format &&
      this.#buffer.length + bytes.length - (blocks.at(-2)?.end ?? 0) <= BLOCK_BYTES;
    if (joins) blocks.pop();
    this.#buffer.append(bytes);
    this.frames += framesIn(samples, this.#channels);
    blocks.push({ format, end: this.#buffer.length, endFrame: this.frames });
  }

  /** Gives all of it away, and keeps a copy from the frame `keptFrom` on, in `room` if there is any. */
  take(keptFrom = Infinity, room?: ArrayBuffer): InputPart {
    const [bytes, blocks, inputPosition] = [this.#buffer.view(), this.#blocks, this.#inputPosition];
    const spent = countWhile(blocks, ({ endFrame }) => endFrame <= keptFrom);
    const { end: spentBytes = 0, endFrame = inputPosition } = blocks[spent - 1] ?? {};
    this.#buffer = new ByteBuffer();
    if (keptFrom < Infinity) {
      this.#buffer.bytes = new Uint8Array(room ?? new ArrayBuffer(Math.ceil(bytes.length * 1.1)));
      this.#buffer.append(bytes, spentBytes);
    }
    this.#blocks = blocks.slice(spent).map((block) => ({ ...block, end: block.end - spentBytes }));
    this.#inputPosition = endFrame;
    return { inputPosition, bytes, blocks };
  }
}
