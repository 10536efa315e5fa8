/** The process's worker threads, which all calls share. */
export interface Pool {
  /** Whether a worker is up, so that a job would not have to wait for one to start. */
  readonly warm: boolean;
  /** Starts workers, if there are fewer than `threads`. Resolves to whether any can be had. */
  start(threads: number): Promise<boolean>;
  /**
   * Runs a job of host/workers/jobs.ts on the next free worker. The buffers in `transfer` are moved and not
   * copied. A job that has not begun when `signal` aborts is dropped.
   */
  run<Output>(
    job: string,
    input: unknown,
    transfer?: ArrayBuffer[],
    signal?: AbortSignal,
  ): Promise<Output>;
}
