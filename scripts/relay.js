// A Windows program under Wine cannot wait for a Linux one, which the reference tools are. There a
// test leaves each command in a folder, and scripts/emulate.js runs it and leaves the result.
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

const FOLDER = process.env.OGGKIT_TEST_RELAY ?? "";
const POLL_MS = 5;
let calls = 0;

/**
 * Wine shows the Linux root as drive Z.
 * @type {(path: string) => string}
 */
export const toWindows = (path) => `Z:${path.replaceAll("/", "\\")}`;
/** @type {(word: string) => string} */
const toLinux = (word) => word.replace(/Z:(\\.*)/i, (_, path) => path.replaceAll("\\", "/"));

/** @type {(path: string, message: object) => void} */
function leave(path, message) {
  writeFileSync(`${path}.part`, JSON.stringify(message));
  renameSync(`${path}.part`, path);
}

/** @param {string} path */
function take(path) {
  const message = JSON.parse(readFileSync(path, "utf8"));
  rmSync(path);
  return message;
}

/** @type {(command: string) => boolean} */
export const needsRelay = (command) => FOLDER !== "" && !command.endsWith(".exe");

/**
 * As `spawnSync`, for a Linux program.
 * @type {(command: string, args: string[], options: { cwd?: string, input?: string }) => object}
 */
export function relay(command, args, { cwd = process.cwd(), input = "" }) {
  const path = join(FOLDER, `${process.pid}-${calls++}`);
  leave(`${path}.request`, { command, args, cwd, input: Buffer.from(input).toString("base64") });
  const never = new Int32Array(new SharedArrayBuffer(4));
  while (!existsSync(`${path}.result`)) Atomics.wait(never, 0, 0, POLL_MS);
  const { status, stdout, stderr } = take(`${path}.result`);
  return { status, stdout: Buffer.from(stdout, "base64"), stderr };
}

/**
 * The Linux side. Returns what stops it.
 * @type {(folder: string) => () => void}
 */
export function serveRelay(folder) {
  const timer = setInterval(() => {
    for (const name of readdirSync(folder).filter((name) => name.endsWith(".request"))) {
      const { command, args, cwd, input } = take(join(folder, name));
      const { status, stdout, stderr, error } = spawnSync(command, args.map(toLinux), {
        cwd: toLinux(cwd),
        input: Buffer.from(input, "base64"),
        maxBuffer: 1 << 28,
      });
      const result = {
        status,
        stdout: stdout?.toString("base64") ?? "",
        stderr: `${stderr ?? error}`,
      };
      leave(join(folder, name.replace(/request$/, "result")), result);
    }
  }, POLL_MS);
  return () => clearInterval(timer);
}
