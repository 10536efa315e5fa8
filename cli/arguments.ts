import { parseArgs } from "node:util";
import { quoted } from "../core/base/text.ts";
import { toFrames } from "../core/base/time.ts";
import type { Flag } from "./flags.ts";
import { plainSpelling, toNumber } from "./units.ts";

/** A mistake in the command line. */
export class UsageError extends Error {}

/** A command or a flag that is none of `choices`. */
export class UnknownWord extends UsageError {
  readonly word: string;
  readonly choices: readonly string[];

  constructor(message: string, word: string, choices: readonly string[]) {
    super(message);
    this.word = word;
    this.choices = choices;
  }
}

/** A command's arguments, checked against its flags. */
export class Arguments {
  readonly positionals: string[] = [];
  readonly flags: Record<string, Flag>;
  readonly #values = new Map<string, string[]>();

  constructor(args: string[], flags: Record<string, Flag>) {
    this.flags = flags;
    const options = Object.fromEntries(
      Object.entries(flags).map(([name, { value, short }]) => [
        name,
        { type: value ? "string" as const : "boolean" as const, ...short && { short } },
      ]),
    );
    // Strict parsing would refuse `--volume -6`, so the checks are made here.
    for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
      if (token.kind === "positional") this.positionals.push(token.value);
      if (token.kind !== "option") continue;
      const { name, rawName, value, inlineValue } = token;
      if (!Object.hasOwn(flags, name)) {
        // The whole word, since -rate is a slip for --rate and not four short flags.
        const word = args[token.index].replace(/=.*/s, "");
        const choices = Object.keys(flags).map((flag) => `--${flag}`);
        throw new UnknownWord(`unknown option ${quoted(word)}`, word, choices);
      }
      const wanted = flags[name].value;
      if (!wanted && value !== undefined) throw new UsageError(`${rawName} takes no value`);
      if (wanted && (value === undefined || (!inlineValue && /^-(-\w|[a-z]$)/.test(value)))) {
        throw new UsageError(`${rawName} needs a value: ${wanted}`);
      }
      this.#values.set(name, [...this.all(name), value ?? ""]);
    }
  }

  /** The flags alone, as words that give the same again. */
  flagWords(): string[] {
    return [...this.#values].flatMap(([name, values]) =>
      values.map((value) => this.flags[name].value ? `--${name}=${value}` : `--${name}`)
    );
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  /** True for --NAME, false for --no-NAME, and undefined for neither. */
  either(name: string): boolean | undefined {
    const [on, off] = [this.has(name), this.has(`no-${name}`)];
    if (on && off) throw new UsageError(`only one of --${name} and --no-${name} may be given`);
    return on || (off ? false : undefined);
  }

  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  /** A flag's last value. The library checks it against the type that the caller names. */
  text<T extends string = string>(name: string): T | undefined {
    return this.all(name).at(-1) as T | undefined;
  }

  number<T extends number = number>(name: string): T | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : toNumber(name, text, this.flags[name].unit) as T;
  }

  /** A flag's time, as the library spells it. */
  time(name: string): string | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : this.#toTime(name, text);
  }

  /** Each time of a flag that repeats. */
  times(name: string): string[] {
    return this.all(name).map((text) => this.#toTime(name, text));
  }

  #toTime(name: string, text: string): string {
    const plain = plainSpelling(name, text);
    // Scripts print a small number of seconds as 2e-05.
    const time = /^\d+(\.\d+)?e[+-]?\d+$/.test(plain) ? Number(plain).toFixed(12) : plain;
    const [, first, rest] = /^(\d+h)\s*(\d+)$/.exec(time) ?? /^(\d+m)\s*(\d+)$/.exec(time) ?? [];
    if (rest) {
      const meant = `${first}${rest}${first.endsWith("h") ? "m" : "s"}`;
      throw new UsageError(`--${name} ${quoted(text)} lacks its last unit. Write ${quoted(meant)}`);
    }
    toFrames(`--${name}`, time, 1);
    return time;
  }

  /** The library's options for --start, --end and --duration. */
  range(): { start?: string; end?: string } {
    const [start, end, duration] = ["start", "end", "duration"].map((name) => this.time(name));
    if (duration !== undefined) {
      if (end !== undefined) throw new UsageError("only one of --end and --duration may be given");
      return { start, end: start === undefined ? duration : `${start}+${duration}` };
    }
    // Frames and seconds can be compared only by a stream's rate.
    if (start && end && !/smp/.test(start + end)) {
      if (toFrames("end", end, 48000) < toFrames("start", start, 48000)) {
        throw new UsageError(`end ${end} is before start ${start}`);
      }
    }
    return { start, end };
  }

  /** The library's option for --trim-silence and --threshold. */
  trimSilence(): { threshold?: number } | undefined {
    if (this.has("trim-silence")) return { threshold: this.number("threshold") };
    if (this.has("threshold")) throw new UsageError("--threshold needs --trim-silence");
  }

  /** Each value of a flag, split at its first `separator`. */
  pairs(name: string, separator = "="): [string, string][] {
    return this.all(name).map((text) => {
      const at = text.indexOf(separator);
      if (at < 1) throw new UsageError(`--${name} needs KEY${separator}VALUE, not ${quoted(text)}`);
      return [text.slice(0, at), text.slice(at + 1)];
    });
  }
}
