// A command's work on a file, with what it prints kept for later. So any thread can do it, and the
// first thread still prints all results in order.
import { Arguments } from "../arguments.ts";
import type { Flag } from "../flags.ts";
import { type CommandLine, Invocation } from "../invocation.ts";
import { Signals } from "../signals.ts";
import { Terminal } from "../terminal.ts";

/** Text for standard output, and messages for standard error. Most files have only the first. */
export type Printed = string | (string | { message: string; once?: string })[];

export function replay(printed: Printed, terminal: Terminal): void {
  for (const part of [printed].flat()) {
    if (typeof part === "string") terminal.write(part);
    else terminal.error(part.message, part.once);
  }
}

export class RecordingTerminal extends Terminal {
  /** Called as often as the work tells of its progress. */
  onProgress: Terminal["progress"] = () => {};
  #printed: Printed = "";

  override write(text: string): void {
    if (typeof this.#printed === "string") this.#printed += text;
    else this.#printed.push(text);
  }

  override error(message: string, once?: string): void {
    if (typeof this.#printed === "string") this.#printed = [this.#printed];
    this.#printed.push({ message, once });
  }

  override progress(...state: Parameters<Terminal["progress"]>): void {
    this.onProgress(...state);
  }

  /** What has been printed since the last time. */
  take(): Printed {
    const printed = this.#printed;
    this.#printed = "";
    return printed;
  }
}

/** Only the first thread hears signals. */
class DeafSignals extends Signals {
  override listen(): void {}
}

export type RecordedInvocation = Invocation & { terminal: RecordingTerminal };

/** A second invocation of a command line, which prints nothing. */
export function recordedInvocation(
  line: CommandLine,
  flags: Record<string, Flag>,
): RecordedInvocation {
  const args = new Arguments(line.flagWords, flags);
  const terminal = new RecordingTerminal();
  terminal.quiet = args.has("quiet");
  terminal.hidePasswords(line.flagWords);
  const signals = new DeafSignals(() => {});
  return new Invocation({ line, args, terminal, signals }) as RecordedInvocation;
}
