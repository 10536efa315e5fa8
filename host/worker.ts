// The entry point of a pool's threads.
import { messageOf } from "../core/base/error.ts";
import { decodeShare, type ShareJob } from "../core/decode/share.ts";
import { type EncodeJob, encodeShare } from "../core/encode/packetizer.ts";
import type { Codec } from "../core/opus/codec.ts";
import { loadLibopus } from "../ffi/libopus.ts";
import { builtin, runtimeName } from "../ffi/runtime.ts";
import type { LoadJob, Reply, Request } from "./pool.ts";
import { scanFile } from "./scan_shares.ts";

let codec: Codec;

const JOBS: Record<string, (input: never) => unknown> = {
  load(job: LoadJob | undefined) {
    if (!job) return;
    while (Atomics.exchange(job.lock, 0, 1) === 1) Atomics.wait(job.lock, 0, 1);
    try {
      const native = codec = loadLibopus(job.path);
      native.bindAll();
    } finally {
      Atomics.store(job.lock, 0, 0);
      Atomics.notify(job.lock, 0);
    }
  },
  decode: (job: ShareJob) => decodeShare(job, codec),
  encode: (job: EncodeJob) => encodeShare(job, codec),
  scan: scanFile,
};

const parent = runtimeName() === "node"
  ? builtin<typeof import("node:worker_threads")>("node:worker_threads").parentPort
  : globalThis;
const port = parent as unknown as {
  postMessage(reply: Reply, transfer: unknown[]): void;
  addEventListener(type: "message", listener: (event: { data: Request }) => void): void;
};

async function answer({ job, input }: Request): Promise<void> {
  try {
    const output = await JOBS[job](input as never);
    const samples = (output as { samples?: Float32Array } | undefined)?.samples;
    port.postMessage({ output }, samples ? [samples.buffer] : []);
  } catch (error) {
    port.postMessage({ failure: messageOf(error) }, []);
  }
}

let turn = Promise.resolve();
port.addEventListener("message", ({ data }) => turn = turn.then(() => answer(data)));
