import { checkInteger, MAX_THREADS } from "../core/base/arguments.ts";
import { OggError } from "../core/base/error.ts";
import type { Finding } from "../core/base/findings.ts";
import { LIVE_INPUTS, type LiveOptions } from "../core/base/live_inputs.ts";
import { isHttp, quoted } from "../core/base/text.ts";
import { toFrames } from "../core/base/time.ts";
import { type Kind, misnamedPath } from "../core/formats/extensions.ts";
import type { Input, InputOptions, OutputOptions } from "../mod.ts";
import { withAdvice } from "./advice.ts";
import { type Arguments, UsageError } from "./arguments.ts";
import { codeOf, describeFailure, shellWord, shownName } from "./failure.ts";
import { isOneFile } from "./identity.ts";
import { checkPositionalOutput, type OutputKind } from "./positional_output.ts";
import { Signals } from "./signals.ts";
import { fs, isTerminal, nodeProcess, paths, statsOfPath } from "./system.ts";
import type { Terminal } from "./terminal.ts";
import { toNumber } from "./units.ts";

/** Errors that are about the file that a flag names, and not about the input. */
const FLAG_AT_FAULT: Record<string, string | undefined> = {
  "bad-tag-list": "import",
  "bad-image": "cover",
  "bad-chapter-list": "chapters",
};

/** What another thread needs in order to do a command's work. */
export interface CommandLine {
  name: string;
  flagWords: string[];
  /** The files that flags name, by flag. Each is read once, as it may be a pipe. */
  files: Map<string, Uint8Array>;
}

interface Setup extends Pick<Invocation, "line" | "args" | "terminal"> {
  signals?: Signals;
  workerModule?: Invocation["workerModule"];
}

/** One run of a command: its arguments, and the conventions that all commands share. */
export class Invocation {
  readonly line: CommandLine;
  readonly args: Arguments;
  readonly terminal: Terminal;
  readonly signals: Signals;
  /** Loads the module that does this command's work on a worker. Only the first thread has it. */
  readonly workerModule: (() => Promise<{ url: string }>) | undefined;
  status = 0;
  /** The input that messages are about. */
  subject: string | undefined;
  /** How many warnings there have been about inputs. */
  warnings = 0;
  #readsStdin = false;

  constructor({ line, args, terminal, signals, workerModule }: Setup) {
    this.line = line;
    this.args = args;
    this.terminal = terminal;
    this.signals = signals ??
      new Signals(() => terminal.note("ended the input; finishing the output"));
    this.workerModule = workerModule;
  }

  get interrupted(): boolean {
    return this.signals.stop.aborted;
  }

  /** The positional arguments, which are all inputs. */
  files(): string[] {
    if (this.args.positionals.length === 0) throw new UsageError("no input is given");
    return this.args.positionals;
  }

  /** IN and OUT, where OUT may come through -o, or else from `defaultOut`. */
  inAndOut(
    defaultOut?: (name: string) => string,
    writes: OutputKind = "packets",
  ): [string, string] {
    const [name, ...rest] = this.files();
    const outs = [...rest, ...this.args.all("output")];
    const batches = "out-dir" in this.args.flags;
    if (outs.length > 1) {
      const hint = batches ? ". For several inputs, give --out-dir DIR" : "";
      throw new UsageError(`there are too many arguments${hint}`);
    }
    if (batches && name !== "-" && statsOfPath(name)?.isDirectory()) {
      this.subject = name;
      throw new Error("is a folder. To take the files in it, give --out-dir DIR");
    }
    const out = outs[0] ?? defaultOut?.(name);
    if (out === undefined) throw new UsageError("no output is given");
    if (rest.length > 0) checkPositionalOutput(out, name, writes, batches);
    return [name, out];
  }

  /** An input for the library. From now on, messages are about it. */
  input(name: string): Input {
    this.subject = name;
    if (name !== "-") return name;
    const stdin = this.#stdin();
    return fs().fstatSync(0).isFile() ? stdin : this.signals.live.watchStream(stdin);
  }

  #stdin(): AsyncIterable<Uint8Array<ArrayBuffer>> {
    if (this.#readsStdin) throw new UsageError("standard input can be read only once");
    this.#readsStdin = true;
    return nodeProcess().stdin;
  }

  inputs(names: readonly string[]): Input[] {
    const inputs = names.map((name) => this.input(name));
    this.subject = names.length > 1 ? undefined : names[0];
    return inputs;
  }

  /** An `onInput` that keeps messages about the right one of `names`. */
  follow(names: readonly string[]): (index: number) => void {
    return (index) => this.subject = names[index];
  }

  /** A small file, whole. */
  async bytesOf(flag: string): Promise<Uint8Array | undefined> {
    const name = this.args.text(flag);
    if (name === undefined) return undefined;
    const { files } = this.line;
    if (!files.has(flag)) files.set(flag, await this.#readWhole(name));
    return files.get(flag);
  }

  async #readWhole(name: string): Promise<Uint8Array> {
    this.subject = name;
    if (name !== "-") return fs().readFileSync(name);
    const chunks: Uint8Array<ArrayBuffer>[] = [];
    for await (const chunk of this.#stdin()) {
      chunks.push(chunk);
    }
    return new Uint8Array(await new Blob(chunks).arrayBuffer());
  }

  /** An output for the library. `inputs` are the names that it is made from. */
  output(name: string, inputs: readonly string[]): OutputOptions {
    if (this.args.has("json") && /^(-|\/dev\/(stdout|fd\/1))$/.test(name)) {
      throw new UsageError("--json and the output cannot both go to standard output");
    }
    return this.sideOutput(name, inputs);
  }

  /** The same for an output that --json says nothing about. */
  sideOutput(name: string, inputs: readonly string[]): OutputOptions {
    if (name === "-" && isTerminal(1)) {
      throw new UsageError("standard output is a terminal. Name an output, or pipe it");
    }
    // The library compares paths. Only we know what the standard streams lead to.
    const isOutput = (input: string) =>
      isOneFile(name === "-" ? 1 : name, input === "-" ? 0 : input);
    if ([name, ...inputs].includes("-") && inputs.some(isOutput)) {
      throw new OggError("output-is-input", "the output is an input too. Name another output");
    }
    this.signals.writes = true;
    if (name === "-") return { output: this.terminal.stdout(() => this.signals.listening) };
    if (statsOfPath(name)?.isFile() ?? true) this.guardFiles();
    return { output: name, force: this.args.has("force") };
  }

  /** From now on a signal stops the work in good order, so that no temporary file is left. */
  guardFiles(): void {
    this.terminal.onlyReports = true;
    this.signals.listen();
  }

  threads(): number | undefined {
    const threads = this.args.number("threads");
    return threads === undefined ? undefined : checkInteger("threads", threads, 1, MAX_THREADS);
  }

  /** The library's options for the flags that commands share. */
  options(): InputOptions & LiveOptions {
    const { args } = this;
    const limits = args.pairs("limit").map(([name, value]) => [name, toNumber("limit", value)]);
    const timeout = args.time("timeout");
    const endsEarly = args.has("end") || args.has("duration");
    return {
      serial: args.number("serial"),
      gaps: args.text("gaps"),
      maxGap: args.time("max-gap"),
      exact: args.either("exact"),
      strict: args.has("strict"),
      limits: Object.fromEntries(limits),
      http: {
        headers: Object.fromEntries(args.pairs("header", ":")),
        timeout: timeout === undefined ? undefined : toFrames("timeout", timeout, 1000),
      },
      signal: this.signals.stop,
      [LIVE_INPUTS]: this.signals.live,
      onProgress: (progress) => this.terminal.progress({ ...progress, endsEarly }),
      onWarning: (finding) => this.warn(finding),
    };
  }

  /** Tells the user something about a file, by default the current input. */
  note(text: string, name: string | undefined = this.subject, once?: string): void {
    this.terminal.note(name === undefined ? text : `${shownName(name)}: ${text}`, once);
  }

  /** Passes on a warning of the library. */
  warn(finding: Finding, name: string | undefined = this.subject): void {
    const once = finding.code === "embedded-decoder" ? finding.code : undefined;
    if (!once) this.warnings++;
    const situation = { input: shellWord(name ?? "IN"), flags: this.args.flags };
    this.note(`warning: ${withAdvice(finding, situation)}`, name, once);
  }

  /** For an output that is no audio, warns if its name promises something other than `content`. */
  checkName(output: string, content: Kind): void {
    const finding = misnamedPath(output, content);
    if (finding) this.note(`warning: ${finding.message}`, output);
  }

  /** Call this for each output that is whole. `fields` are what --json prints. */
  wrote<T extends { output: string }>(fields: T, content?: Kind): void {
    if (content) this.checkName(fields.output, content);
    if (this.args.has("json")) this.terminal.json(fields);
  }

  /** The name of the file that an error is about. */
  culprit(error: unknown): string | undefined {
    const flag = FLAG_AT_FAULT[codeOf(error) ?? ""];
    return (flag && this.args.text(flag)) ?? this.subject;
  }

  /** Says where the takes of failed calls are. This is part of the error, so --quiet keeps it. */
  tellOfTakes(): void {
    for (const path of this.signals.live.kept.splice(0)) {
      this.terminal.error(`what was recorded is in ${path}`);
    }
  }

  /** Tells of an input that has failed among several. */
  fail(error: unknown): void {
    const culprit = this.culprit(error);
    // A list of chapters may suit one of the files and not the next.
    const among = this.subject !== undefined && culprit !== this.subject;
    const prefix = among ? `${shownName(this.subject!)}: ` : "";
    this.terminal.error(prefix + describeFailure(error, culprit, this.args.flags));
    this.status = 1;
  }
}

/** An input's name without folders or extension. Of a URL, only harmless characters are kept. */
export function stemOf(name: string): string {
  if (!isHttp(name)) return paths.parse(name).name;
  if (!URL.canParse(name)) throw new UsageError(`${quoted(name)} is not a valid URL`);
  const last = new URL(name).pathname.split("/").at(-1)!.replace(/\.[^.]*$/, "");
  return last.replace(/%[\da-f]{2}|[^\w.-]/gi, "_").replace(/^[.-]+/, "").slice(0, 200) ||
    "download";
}

/** The output for an input with none: beside a file, in this folder for a URL, or the pipe. */
export function besideInput(name: string, extension: string): string {
  if (name === "-") return name;
  return paths.join(isHttp(name) ? "." : paths.dirname(name), stemOf(name) + extension);
}
