import { use } from "../../core/base/closing.ts";
import { TaskMonitor } from "../../core/base/task.ts";
import { type Checked, findFaults } from "../../core/edit/check.ts";
import { type Input, type InputOptions, openInput } from "../../host/input.ts";
import { plainFile } from "../../host/plain_file.ts";

/** What `check` finds, and the length of the audio that it went through. */
export async function checkInput(input: Input, options: InputOptions): Promise<Checked> {
  const link = plainFile(input, options);
  if (!link) {
    return use(openInput(input, options), (opened) => findFaults(opened.bytes, options, opened));
  }
  await new TaskMonitor(options).advance({ bytes: link.endOffset, totalBytes: link.endOffset });
  return { findings: [], seconds: link.samples / link.mapping.sampleRate };
}
