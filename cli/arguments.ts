import { parseArgs } from "node:util";
import { quoted } from "../core/base/text.ts";
import type { Flag } from "./flags.ts";

/** A mistake in the command line. */
export class UsageError extends Error {}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$|^0x[\da-f]+$/i;

export function toNumber(name: string, text: string): number {
  if (!NUMBER.test(text)) throw new UsageError(`--${name} needs a number, not ${quoted(text)}`);
  return Number(text);
}

/** A command's arguments, checked against its flags. */
export class Arguments {
  readonly positionals: string[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(args: string[], flags: Record<string, Flag>) {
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
      if (!Object.hasOwn(flags, name)) throw new UsageError(`unknown option ${quoted(rawName)}`);
      const wanted = flags[name].value;
      if (!wanted && value !== undefined) throw new UsageError(`${rawName} takes no value`);
      if (wanted && (value === undefined || (!inlineValue && /^-(-\w|[a-z]$)/.test(value)))) {
        throw new UsageError(`${rawName} needs a value: ${wanted}`);
      }
      this.#values.set(name, [...this.all(name), value ?? ""]);
    }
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
    return text === undefined ? undefined : toNumber(name, text) as T;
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
