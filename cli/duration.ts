import { open } from "../api/read/open.ts";
import type { Invocation } from "./invocation.ts";
import { statsOfPath } from "./system.ts";

/** The length of a file that was just written, for --json. A device cannot be read back. */
export async function durationOfOutput(call: Invocation, path: string): Promise<number | null> {
  if (!call.args.has("json") || !statsOfPath(path)?.isFile()) return null;
  const { serial, limits, exact, signal } = call.options();
  // A repair keeps one stream, and may give it another serial.
  const read = (serial?: number) => open(path, { serial, limits, exact, signal });
  const file = await read(serial).catch(() => read());
  await file.close();
  return file.duration ?? null;
}
