import { use } from "../../core/base/closing.ts";
import { type Checked, findFaults } from "../../core/edit/check.ts";
import { type Input, type InputOptions, openInput } from "../../host/input.ts";

/** What `check` finds, and the length of the audio that it went through. */
export function checkInput(input: Input, options: InputOptions): Promise<Checked> {
  return use(openInput(input, options), (opened) => findFaults(opened.bytes, options, opened));
}
