import { type DecodeJob, runDecodeJob } from "../core/decode/decode_job.ts";
import { type EncodeJob, encodeShare } from "../core/encode/packetizer.ts";
import type { Codec } from "../core/opus/codec.ts";
import { withPositionalWriter } from "./positional_writer.ts";
import { scanFile, type ScanJob } from "./scan_shares.ts";

/** A job's result may name buffers in it that are to be moved back, and not copied. */
export type Job = (input: never, codec: () => Promise<Codec>) => Promise<{ moved?: ArrayBuffer[] }>;

/** What a worker can do. Each job's code is loaded when it is first needed. */
export const JOBS: Record<string, Job> = {
  async decode(job: DecodeJob, getCodec) {
    const codec = await getCodec();
    if (!job.file) return await runDecodeJob(job, codec, () => {});
    return await withPositionalWriter(
      job.file.path,
      (writeAt) => runDecodeJob(job, codec, writeAt),
    );
  },
  encode: async (job: EncodeJob, codec) => ({
    ...encodeShare(job, await codec()),
    moved: [job.samples.buffer as ArrayBuffer],
  }),
  scan: async (job: ScanJob) => Object.assign(await scanFile(job), { moved: [] }),
};
