import type { TaskOptions } from "../core/base/task.ts";
import type { Input, OutputOptions } from "../mod.ts";
import type { OutputKind } from "./positional_output.ts";

/** A command that makes one output of one input, and so can take a batch. */
export interface FileConversion {
  /** The extensions of the files to take from a folder. */
  reads: readonly string[];
  /** Those of further files to take, which give way where two inputs would have the same output. */
  alsoReads?: readonly string[];
  writes: OutputKind;
  /** Says that the library does it on one thread, so that a batch gives whole files to workers. */
  onWorkers?: boolean;
  /** Whether an input with no OUT gets its output beside it. */
  beside?: boolean;
  /** The extension of the output for the input `name`, with its dot. */
  extensionFor(name: string): string;
  /** `own` are the options for this file, and `note` tells the user something about it. It gives what --json prints. */
  convert(
    input: Input,
    own: OutputOptions & TaskOptions,
    note: (text: string) => void,
  ): Promise<{ duration: number | null }>;
}
