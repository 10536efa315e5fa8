import { type Command, COMMANDS } from "./commands.ts";
import { COMMON_FLAGS, type Flag } from "./flags.ts";

const NOTES = [
  "- is standard input or output, and an input may be an http(s) URL.",
  "T is 90, 1.5, 1:30.25, 1m30s, 500ms, or a frame count such as 48000smp.",
  "Numbers may have units, as in 64k, 44.1kHz and -3dB.",
  "Exit status: 0 done, 1 bad input or errors found, 2 bad usage.",
];
/** A name that is longer than this share of the width gets a line of its own. */
const NAME_SHARE = 0.35;

/** Lines of at most `width` characters, broken between words or after the bar between choices. */
function wrapped(text: string, width: number): string[] {
  const lines = [""];
  for (const word of text.split(/(?<=[ |])/)) {
    const line = lines.at(-1)!;
    if (line && (line + word).trimEnd().length > width) lines.push(word);
    else lines[lines.length - 1] += word;
  }
  return lines.map((line) => line.trimEnd());
}

function table(rows: string[][], width: number): string[] {
  const fitting = rows.map(([name]) => name.length).filter((size) => size <= width * NAME_SHARE);
  const indent = Math.max(2, ...fitting) + 4;
  return rows.flatMap(([name, text]) => {
    const names = wrapped(name, width - 2).map((line) => `  ${line}`);
    const lines = wrapped(text, width - indent).map((line) => " ".repeat(indent) + line);
    if (name.length + 4 > indent) return [...names, ...lines];
    return [names[0] + lines[0].slice(names[0].length), ...lines.slice(1)];
  });
}

function flagRow([name, { value, short, repeats, help }]: [string, Flag]): string[] {
  const names = short ? `-${short}, --${name}` : `--${name}`;
  return [`${names}${value ? ` ${value}` : ""}${repeats ? "..." : ""}`, help];
}

function page(head: string[], rows: string[][], foot: string[], width: number): string {
  const prose = (lines: string[]) => lines.flatMap((line) => wrapped(line, width));
  return [...prose(head), "", ...table(rows, width), "", ...prose(foot), ""].join("\n");
}

export async function mainHelp(width: number): Promise<string> {
  const rows = Object.entries(COMMANDS).map(async ([name, load]) => [name, (await load()).summary]);
  const title = "oggkit: Ogg Opus and OggPCM, exact to the sample";
  const more =
    "oggkit COMMAND --help shows a command's options, and oggkit --version the codec in use.";
  const head = [title, "", "Usage: oggkit COMMAND [options]"];
  return page(head, await Promise.all(rows), [more, ...NOTES], width);
}

export function commandHelp(name: string, command: Command, width: number): string {
  const head = [`${command.summary}.`, "", `Usage: oggkit ${name} ${command.usage} [options]`];
  const rows = Object.entries({ ...command.flags, ...COMMON_FLAGS }).map(flagRow);
  return page(head, rows, NOTES, width);
}
