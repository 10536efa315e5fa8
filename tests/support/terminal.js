// Deno asks for a right only at a terminal. Anywhere else it refuses, and a test would see no prompt.
import process from "node:process";
import { run } from "./tools.js";

const AT_TERMINAL = `
import os, pty, subprocess, sys
ours, theirs = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stdin=theirs, stderr=theirs)
os.close(theirs)
shown = b""
try:
    while b"Deno requests" not in shown and (more := os.read(ours, 4096)):
        shown += more
except OSError:
    pass
if b"Deno requests" in shown:
    child.kill()
child.wait()
sys.stderr.buffer.write(shown)
`;

/** Runs Deno until it ends or asks. `out` is its standard output, and `shown` is all the rest. */
export function inTerminal(command, { cwd, env = process.env }) {
  const { out, err } = run("python3", ["-c", AT_TERMINAL, ...command], {
    cwd,
    env: { ...env, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", DENO_NO_PROMPT: undefined },
  });
  return { out, shown: err };
}
