import { type Command, COMMANDS } from "./commands.ts";
import { COMMON_FLAGS, type Flag } from "./flags.ts";

const NOTES = `- is standard input or output, and an input may be an http(s) URL.
T is 90, 1.5, 1:30.25, 1:02:03, or a frame count such as 48000smp.
Exit status: 0 done, 1 bad input or errors found, 2 bad usage.`;

function columns(rows: string[][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

function flagRow([name, { value, short, repeats, help }]: [string, Flag]): string[] {
  const names = short ? `-${short}, --${name}` : `--${name}`;
  return [`${names}${value ? ` ${value}` : ""}${repeats ? "..." : ""}`, help];
}

export async function mainHelp(): Promise<string> {
  const rows = Object.entries(COMMANDS).map(async ([name, load]) => [name, (await load()).summary]);
  return `oggkit: Ogg Opus and OggPCM, exact to the sample

Usage: oggkit COMMAND [options]

${columns(await Promise.all(rows))}

oggkit COMMAND --help shows a command's options, and oggkit --version the codec in use.
${NOTES}`;
}

export function commandHelp(name: string, { usage, summary, flags }: Command): string {
  const options = columns(Object.entries({ ...flags, ...COMMON_FLAGS }).map(flagRow));
  return `${summary}.\n\nUsage: oggkit ${name} ${usage} [options]\n\n${options}\n\n${NOTES}`;
}
