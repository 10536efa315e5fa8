// The entry point of the pool's threads.
import { codecAt } from "../../ffi/codec.ts";
import { adoptLoadLock } from "../../runtime/load_lock.ts";
import { builtin, runtimeName } from "../../runtime/globals.ts";
import { JOBS } from "./jobs.ts";
import { type Greeting, type JobRequest, type Reply, toFailure } from "./messages.ts";

const parent = runtimeName() === "node"
  ? builtin<typeof import("node:worker_threads")>("node:worker_threads").parentPort
  : globalThis;
const port = parent as unknown as {
  postMessage(reply: Reply, transfer: unknown[]): void;
  addEventListener(
    type: "message",
    listener: (event: { data: Greeting | JobRequest }) => void,
  ): void;
};

async function answer(message: Greeting | JobRequest): Promise<void> {
  if ("loadLock" in message) {
    adoptLoadLock(message.loadLock);
    return port.postMessage({ output: undefined }, []);
  }
  try {
    const output = await JOBS[message.job](message.input as never, () => codecAt(message.libopus));
    port.postMessage({ output }, output.moved ?? []);
  } catch (error) {
    port.postMessage({ failure: toFailure(error) }, []);
  }
}

port.addEventListener("message", ({ data }) => answer(data));
