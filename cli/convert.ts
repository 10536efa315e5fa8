import { UsageError } from "./arguments.ts";
import type { FileConversion } from "./file_conversion.ts";
import { besideInput, type Invocation } from "./invocation.ts";

/** Converts IN to OUT, or with --out-dir every input. */
export async function runConversion(call: Invocation, conversion: FileConversion): Promise<void> {
  if (call.args.has("out-dir")) {
    const { runBatch } = await import("./batch/batch.ts");
    return await runBatch(call, conversion);
  }
  if (call.args.has("files-from")) throw new UsageError("--files-from needs --out-dir DIR");
  const beside = (name: string) => besideInput(name, conversion.extensionFor(name));
  const [name, out] = call.inAndOut(conversion.beside ? beside : undefined, conversion.writes);
  const note = (text: string) => call.note(text);
  const made = await conversion.convert(call.input(name), call.output(out, [name]), note);
  call.wrote({ file: name, output: out, ...made });
}
