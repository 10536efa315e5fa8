// The command line without a process of its own, for tests that run it hundreds of times.
import { Arguments } from "../../cli/arguments.ts";
import { COMMANDS } from "../../cli/commands.ts";
import { describeFailure, describeUsage, isUsageError } from "../../cli/failure.ts";
import { COMMON_FLAGS } from "../../cli/flags.ts";
import { Invocation } from "../../cli/invocation.ts";
import { Terminal } from "../../cli/terminal.ts";

export const flagsOf = async (name) => ({ ...(await COMMANDS[name]()).flags, ...COMMON_FLAGS });

/** Gives the exit status and the lines of standard error. It takes no standard input. */
export async function runInProcess([name, ...words]) {
  const lines = [];
  const terminal = Object.assign(new Terminal(), {
    error: (line) => lines.push(line),
    write() {},
    progress() {},
  });
  const flags = await flagsOf(name);
  let call;
  try {
    const args = new Arguments(words, flags);
    const line = { name, flagWords: args.flagWords(), files: new Map() };
    call = new Invocation({ line, args, terminal });
    // The signals of this process are the test runner's.
    call.signals.listening = true;
    await (await COMMANDS[name]()).run(call);
    return { status: call.status, lines };
  } catch (error) {
    if (isUsageError(error)) return { status: 2, lines: [...lines, describeUsage(error, flags)] };
    return { status: 1, lines: [...lines, describeFailure(error, call.culprit(error), flags)] };
  }
}
