import { quoted } from "../core/base/text.ts";
import { VERSION } from "../core/base/version.ts";
import { Arguments, UsageError } from "./arguments.ts";
import { COMMANDS } from "./commands.ts";
import { codeOf, describeFailure, describeUsage, isUsageError } from "./failure.ts";
import { COMMON_FLAGS } from "./flags.ts";
import { commandHelp, mainHelp } from "./help.ts";
import { Invocation } from "./invocation.ts";
import { Terminal } from "./terminal.ts";

async function printVersion(terminal: Terminal): Promise<void> {
  const { codecInfo } = await import("../api/codec_info.ts");
  const system = await codecInfo({ native: true }).catch((error: Error) => error);
  terminal.print(`oggkit ${VERSION}`);
  if (!(system instanceof Error)) return terminal.print(`codec: ${system.version} (native)`);
  const embedded = await codecInfo().catch(() => undefined);
  const fallback = embedded ? `${embedded.version} (embedded)` : "none";
  terminal.print(`codec: ${fallback}`, system.message);
}

const commandNamed = (name: string) => Object.hasOwn(COMMANDS, name) ? COMMANDS[name]() : undefined;

/** Runs a command line and returns its exit status. */
export async function main([name, ...rest]: string[]): Promise<number> {
  const terminal = new Terminal();
  terminal.hidePasswords(rest);
  const command = await commandNamed(name);
  const flags = { ...command?.flags, ...COMMON_FLAGS };
  let call: Invocation | undefined;
  try {
    if (name === "--version" || name === "-V") await printVersion(terminal);
    else if (name === "--help" || name === "-h" || name === "help") {
      const topic = await commandNamed(rest[0]);
      terminal.write(`${topic ? commandHelp(rest[0], topic) : await mainHelp()}\n`);
    } else if (!command) {
      const what = name === undefined ? "no command is given" : `unknown command ${quoted(name)}`;
      throw new UsageError(`${what}. There are: ${Object.keys(COMMANDS).join(", ")}`);
    } else {
      call = new Invocation(new Arguments(rest, flags), terminal);
      terminal.quiet = call.args.has("quiet");
      if (call.args.has("help")) terminal.write(`${commandHelp(name, command)}\n`);
      else await command.run(call);
    }
  } catch (error) {
    // A reader that has seen enough is no failure.
    if (call?.interrupted || codeOf(error) === "EPIPE") {
      return call?.signals.status ?? call?.status ?? 0;
    }
    if (!isUsageError(error)) {
      terminal.error(describeFailure(error, call?.culprit(error)));
      return 1;
    }
    const help = command ? `oggkit ${name} --help` : "oggkit --help";
    terminal.error(`${describeUsage(error, Object.keys(flags))} (see ${help})`);
    return 2;
  } finally {
    terminal.clearBar();
  }
  return call?.signals.status ?? call?.status ?? 0;
}
