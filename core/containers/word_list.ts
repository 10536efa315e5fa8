/** Numbers of 32 bits, big endian, in blocks that never have to be moved. */
export class WordList {
  count = 0;
  readonly #blocks: DataView[] = [];
  #at = 0;

  push(value: number): void {
    const blocks = this.#blocks;
    if (this.#at === 0) blocks.push(new DataView(new ArrayBuffer(64 << 10)));
    blocks[blocks.length - 1].setUint32(this.#at, value);
    this.#at = (this.#at + 4) & 0xffff;
    this.count++;
  }

  get(index: number): number {
    return this.#blocks[index >>> 14].getUint32((index & 0x3fff) * 4);
  }

  parts(): Uint8Array[] {
    return this.#blocks.map(({ buffer }, i) =>
      new Uint8Array(buffer, 0, 4 * Math.min(1 << 14, this.count - (i << 14)))
    );
  }
}
