// Numbers as people type them: with a unit, a decimal comma or grouped digits.
import { argumentError } from "../core/base/arguments.ts";
import { quoted } from "../core/base/text.ts";

interface Scale {
  /** What the value should look like, for a message. */
  wanted: string;
  /** The power of ten that each suffix stands for. */
  suffixes?: Record<string, number>;
  /** The factor that each other suffix stands for. */
  factors?: Record<string, number>;
  words?: Record<string, number>;
}

const SCALES = {
  plain: { wanted: "a number" },
  hertz: { wanted: "a rate such as 16000, 16k or 44.1kHz", suffixes: { hz: 0, k: 3, khz: 3 } },
  bitrate: {
    wanted: "a bitrate such as 64, 64k or 64kbps",
    suffixes: { k: 0, kbps: 0, kbit: 0, "kb/s": 0, "kbit/s": 0, bps: -3, "b/s": -3, "bit/s": -3 },
  },
  decibels: {
    wanted: "a level such as -3 or -3dB",
    suffixes: { db: 0, dbfs: 0, dbtp: 0, lu: 0 },
  },
  loudness: {
    wanted: "a loudness such as -16 or -16LUFS",
    suffixes: { lufs: 0, lkfs: 0, db: 0 },
  },
  milliseconds: { wanted: "milliseconds, such as 20, 20ms or 0.5s", suffixes: { ms: 0, s: 3 } },
  bytes: {
    wanted: "a size such as 24MB, 25MiB or 500kB",
    suffixes: { b: 0, bytes: 0, k: 3, kb: 3, m: 6, mb: 6, g: 9, gb: 9 },
    factors: { kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 },
  },
  channels: { wanted: "a number, mono or stereo", words: { mono: 1, stereo: 2 } },
} satisfies Record<string, Scale>;

export type Unit = keyof typeof SCALES;

const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d+))?\s*([a-z/]*)$/;
const HEXADECIMAL = /^0x[\da-f]+$/;
/** Commas and points in a run of digits, which is no part of a clock such as 1:02,500. */
const DIGITS = /(?<![\d:.,])[\d.,]+/g;

/** One run of digits with no comma left in it. What has no reading stays, and is refused later. */
function withoutCommas(digits: string, ambiguous: () => never): string {
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) ambiguous();
  if (/^\d*,\d+$/.test(digits)) return digits.replace(",", ".");
  if (/^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(digits)) return digits.replaceAll(",", "");
  if (!/^[1-9]\d{0,2}(\.\d{3})+,\d+$/.test(digits)) return digits;
  return digits.replaceAll(".", "").replace(",", ".");
}

/** The value of the flag `name` in lower case, with its numbers as JavaScript spells them. */
export function plainSpelling(name: string, text: string): string {
  // Text that was pasted brings wide digits, typographic minus signs and spaces that do not break.
  const ascii = text.replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[\u2212\u2013]/g, "-").trim().toLowerCase()
    .replace(/(?<=\d)[\s'\u2019](?=\d{3}(?!\d))/g, "");
  const ambiguous = (): never => {
    const [whole, fraction] = ["", "."].map((mark) => quoted(ascii.replace(",", mark)));
    throw argumentError(
      `--${name} ${quoted(text)} is ambiguous, as a comma may mark thousands or decimals. ` +
        `Write ${whole} or ${fraction}`,
    );
  };
  return ascii.replace(DIGITS, (digits) => withoutCommas(digits, ambiguous))
    .replace(/(?<=:\d+),(?=\d)/g, ".");
}

/** The value of the flag `name`, in the unit that the library takes. */
export function toNumber(name: string, text: string, unit: Unit = "plain"): number {
  const { wanted, suffixes = {}, factors = {}, words = {} }: Scale = SCALES[unit];
  // No output has a rate under 1000 Hz, so 44,100 and 44.100 have one reading.
  const isGrouped = name === "rate" && /^\s*[1-9]\d{0,2}[.,]\d{3}\s*(hz)?$/i.test(text);
  const plain = plainSpelling(name, isGrouped ? text.replace(/[.,]/, "") : text);
  if (Object.hasOwn(words, plain)) return words[plain];
  if (HEXADECIMAL.test(plain)) return Number(plain);
  const [, digits, exponent = "0", suffix] = NUMBER.exec(plain) ?? [];
  if (Object.hasOwn(factors, suffix)) return Number(`${digits}e${exponent}`) * factors[suffix];
  if (digits === undefined || (suffix && !Object.hasOwn(suffixes, suffix))) {
    throw argumentError(`--${name} needs ${wanted}, not ${quoted(text)}`);
  }
  // To multiply would round: 8.001 × 1000 is not whole.
  return Number(`${digits}e${BigInt(exponent) + BigInt(suffixes[suffix] ?? 0)}`);
}
