// Bun can crash when threads load a library at once, so all of ours take turns by one lock.

/** A thread that died while it held the lock keeps the others waiting for no longer. */
const MAX_WAIT_MS = 2000;

let lock: Int32Array | undefined;

/** The lock, to be sent to a worker. Undefined where threads cannot share memory. */
export function loadLock(): Int32Array | undefined {
  if (typeof SharedArrayBuffer === "undefined") return undefined;
  return lock ??= new Int32Array(new SharedArrayBuffer(4));
}

export function adoptLoadLock(shared: Int32Array | undefined): void {
  lock = shared;
}

export function withLoadLock<T>(load: () => T): T {
  if (!lock) return load();
  while (Atomics.exchange(lock, 0, 1) === 1) {
    if (Atomics.wait(lock, 0, 1, MAX_WAIT_MS) === "timed-out") break;
  }
  try {
    return load();
  } finally {
    Atomics.store(lock, 0, 0);
    Atomics.notify(lock, 0);
  }
}
