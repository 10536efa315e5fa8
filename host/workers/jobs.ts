import type { DecodeJob } from "../../core/decode/decode_job.ts";
import type { EncodeJob } from "../../core/encode/encode_job.ts";
import type { Codec } from "../../core/opus/codec.ts";
import type { ScanJob } from "./scan_shares.ts";
import { withPositionalWriter } from "./positional_writer.ts";

/** A job's result may name buffers in it that are to be moved back, and not copied. */
export type JobRunner = (
  input: never,
  codec: () => Promise<Codec>,
) => Promise<{ moved?: ArrayBuffer[] }>;

/** What a worker can do. Each job's code is loaded when it is first needed. */
export const JOBS: Record<string, JobRunner> = {
  async decode(job: DecodeJob, getCodec) {
    const [{ runDecodeJob }, codec] = await Promise.all([
      import("../../core/decode/decode_job.ts"),
      getCodec(),
    ]);
    if (!job.file) return await runDecodeJob(job, codec, () => {});
    return await withPositionalWriter(job.file.path, (write) => runDecodeJob(job, codec, write));
  },
  async encode(job: EncodeJob, getCodec) {
    const { runEncodeJob } = await import("../../core/encode/encode_job.ts");
    return runEncodeJob(job, await getCodec());
  },
  async module({ url, name, input }: { url: string; name: string; input: unknown }) {
    return await (await import(url))[name](input);
  },
  async scan(job: ScanJob) {
    const { scanFile } = await import("./scan_shares.ts");
    return Object.assign(await scanFile(job), { moved: [] });
  },
};
