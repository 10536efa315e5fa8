/** Threads. Buffers in `transfer`, and every buffer of a result, are moved and not copied. */
export interface Pool {
  /**
   * Rejects if no thread can be had, and the caller then does the work itself. `keepUntilReady` buffers
   * are kept until the thread is known to work, which takes a turn of the event loop.
   */
  run<Output>(
    job: string,
    input: unknown,
    transfer: ArrayBuffer[],
    keepUntilReady?: boolean,
  ): Promise<Output>;
  /** Starts a thread ahead of its first job. */
  prepare(): void;
  close(): void;
}
