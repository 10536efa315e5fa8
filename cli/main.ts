import { quoted } from "../core/base/text.ts";
import { VERSION } from "../core/base/version.ts";
import { Arguments, UnknownWord, UsageError } from "./arguments.ts";
import { COMMANDS } from "./commands.ts";
import { codeOf, describeFailure, describeUsage, isUsageError } from "./failure.ts";
import { COMMON_FLAGS } from "./flags.ts";
import { Invocation } from "./invocation.ts";
import { columnsOf, Terminal } from "./terminal.ts";

async function printVersion(terminal: Terminal): Promise<void> {
  const { codecInfo } = await import("../api/read/codec_info.ts");
  const system = await codecInfo({ native: true }).catch((error: Error) => error);
  terminal.print(`oggkit ${VERSION}`);
  if (!(system instanceof Error)) return terminal.print(`codec: ${system.version} (native)`);
  const embedded = await codecInfo().catch(() => undefined);
  const fallback = embedded ? `${embedded.version} (embedded)` : "none";
  terminal.print(`codec: ${fallback}`, system.message);
}

const commandNamed = (name: string) => Object.hasOwn(COMMANDS, name) ? COMMANDS[name]() : undefined;

/** The help of a command, or of the program if there is no such command. */
async function printHelp(terminal: Terminal, name: string): Promise<void> {
  const { commandHelp, mainHelp } = await import("./help.ts");
  const [command, width] = [await commandNamed(name), columnsOf(1)];
  terminal.write(command ? commandHelp(name, command, width) : await mainHelp(width));
}

/** What to add to a usage error: what was likely meant, or else the commands if one is wanted. */
async function adviceFor(error: unknown, needsCommand: boolean): Promise<string> {
  const meant = error instanceof UnknownWord && (await import("./suggest.ts")).suggestionFor(error);
  if (meant) return `. Did you mean ${meant}?`;
  return needsCommand ? `. There are: ${Object.keys(COMMANDS).join(", ")}` : "";
}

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
      await printHelp(terminal, rest[0]);
    } else if (!command) {
      if (name === undefined) throw new UsageError("no command is given");
      const choices = [...Object.keys(COMMANDS), "--help", "--version"];
      throw new UnknownWord(`unknown command ${quoted(name)}`, name, choices);
    } else {
      const args = new Arguments(rest, flags);
      const line = { name, flagWords: args.flagWords(), files: new Map() };
      const workerModule = () => import("./collection/worker.ts");
      call = new Invocation({ line, args, terminal, workerModule });
      terminal.quiet = call.args.has("quiet");
      if (call.args.has("help")) await printHelp(terminal, name);
      else await command.run(call);
    }
  } catch (error) {
    // A reader that has seen enough is no failure.
    if (call?.interrupted || codeOf(error) === "EPIPE") {
      return call?.signals.status ?? call?.status ?? 0;
    }
    if (!isUsageError(error)) {
      terminal.error(describeFailure(error, call?.culprit(error), flags));
      return 1;
    }
    const help = command ? `oggkit ${name} --help` : "oggkit --help";
    const advice = await adviceFor(error, !command);
    terminal.error(`${describeUsage(error, flags)}${advice} (see ${help})`);
    return 2;
  } finally {
    call?.tellOfTakes();
    terminal.clearBar();
  }
  return call?.signals.status ?? call?.status ?? 0;
}
