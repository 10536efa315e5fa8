// A worker of the page. All that uses the library runs here, so that the page never waits.
import type { Finding, Progress, TaskOptions } from "../../mod.ts";
import type { Calls, JobOf, Note, Reply, Request, ResultOf } from "../protocol.ts";
import * as importing from "./importing.ts";
import * as reading from "./reading.ts";
import * as writing from "./writing.ts";

type Handlers = {
  [Name in keyof Calls]: (job: JobOf<Name>, task: TaskOptions) => Promise<ResultOf<Name>>;
};

const HANDLERS: Handlers = { ...importing, ...reading, ...writing };
const PROGRESS_INTERVAL_MS = 50;

const reply = (message: Reply) => postMessage(message);

async function answer({ id, name, job }: Request): Promise<void> {
  let dueMs = 0;
  const onProgress = ({ bytes, totalBytes }: Progress) => {
    if (!totalBytes || performance.now() < dueMs) return;
    dueMs = performance.now() + PROGRESS_INTERVAL_MS;
    reply({ id, progress: bytes / totalBytes });
  };
  const onWarning = (warning: Finding) => reply({ id, warning });
  try {
    reply({ id, result: await HANDLERS[name](job as never, { onProgress, onWarning }) });
  } catch (error) {
    const { message, code } = error as Note;
    reply({ id, error: { message, code } });
  }
}

/** Requests take turns, since some share one reader. */
let turn = Promise.resolve();
onmessage = ({ data }: MessageEvent<Request>) => turn = turn.then(() => answer(data));
