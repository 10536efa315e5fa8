// Proof that work ran on worker threads. Without it, a worker that fails only makes a call slower.
import assert from "node:assert/strict";
import { Worker as NodeWorker } from "node:worker_threads";

/** Runs `work`, and returns its result with the replies that workers gave to jobs named `job`. */
export async function watchingWorkers(job, work) {
  const { prototype } = globalThis.Worker ?? NodeWorker;
  const { postMessage } = prototype;
  const replies = [];
  // A worker has one job at a time, so its next message is the reply.
  prototype.postMessage = function (message, ...rest) {
    if (message.job === job && this.once) this.once("message", (reply) => replies.push(reply));
    else if (message.job === job) {
      this.addEventListener("message", ({ data }) => replies.push(data), { once: true });
    }
    return postMessage.call(this, message, ...rest);
  };
  try {
    const result = await work();
    // The pool's own listener comes first, and the call may have ended on it.
    await new Promise((resolve) => setTimeout(resolve));
    return { result, replies };
  } finally {
    prototype.postMessage = postMessage;
  }
}

/** The result of `work`, of which workers must have done at least one `job`, and failed none. */
export async function onWorkers(job, work) {
  const { result, replies } = await watchingWorkers(job, work);
  assert.deepEqual(replies.filter(({ failure }) => failure), []);
  assert.ok(replies.length > 0, `no worker did a job of the kind "${job}"`);
  return result;
}
