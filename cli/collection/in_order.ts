/** Takes numbered results in any order, and gives them out from the first on. */
export class InOrder<Result> {
  /** The number of the result that is due. */
  next = 0;
  readonly #waiting = new Map<number, Result>();

  put(number: number, result: Result): void {
    this.#waiting.set(number, result);
  }

  get isDue(): boolean {
    return this.#waiting.has(this.next);
  }

  /** The result that is due, if it has come. Either way, the next one is then due. */
  take(): Result | undefined {
    const result = this.#waiting.get(this.next);
    this.#waiting.delete(this.next++);
    return result;
  }

  /** All that still wait, in order, whatever is missing between them. */
  rest(): Result[] {
    const rest = [...this.#waiting].sort(([a], [b]) => a - b).map(([, result]) => result);
    this.#waiting.clear();
    return rest;
  }
}
