// The entry point of a pool's threads. Each job imports what it needs, so that starting is quick.
import type { Codec } from "../core/codec.ts";
import { messageOf } from "../core/error.ts";
import type { SegmentJob } from "../core/read/segment.ts";
import type { EncodeJob } from "../core/write/packetizer.ts";
import { builtin, runtimeName } from "../ffi/runtime.ts";
import type { Reply, Request } from "./pool.ts";
import type { ScanJob } from "./scan_job.ts";

let codec: Codec;

const JOBS: Record<string, (input: never) => Promise<unknown>> = {
  async load(path: string) {
    const native = codec = (await import("../ffi/libopus.ts")).loadLibopus(path);
    native.bindAll();
  },
  decode: async (job: SegmentJob) =>
    (await import("../core/read/segment.ts")).decodeSegment(job, codec),
  encode: async (job: EncodeJob) =>
    (await import("../core/write/packetizer.ts")).encodeSegment(job, codec),
  scan: async (job: ScanJob) => (await import("./scan_job.ts")).scanRange(job),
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
port.postMessage({ output: "started" }, []);
