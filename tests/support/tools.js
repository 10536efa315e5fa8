// Other programs, which say what is right, and our own command line.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { appendFileSync, existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import { needsRelay, relay } from "../../scripts/relay.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CORPUS = join(ROOT, "../shared/corpus");
export const CASES = join(ROOT, "../shared/cases");

/** The options of one test that is skipped unless `isMet`. scripts/test.js sums the reasons up. */
export function needs(isMet, what) {
  if (!isMet && process.env.OGGKIT_SKIPS) appendFileSync(process.env.OGGKIT_SKIPS, `${what}\n`);
  return { skip: !isMet && `needs ${what}` };
}

export const needsTime = () => needs(process.env.OGGKIT_SLOW, "the flag --slow");

export const hasShared = existsSync(CORPUS);
export const needsShared = () => needs(hasShared, "the public files in ../shared");

/** scripts/test.js points the system's temporary folder at one that it removes. */
export const newFolder = () =>
  mkdtempSync(join(process.env.OGGKIT_TEST_FOLDER ?? tmpdir(), "oggkit-"));
const folder = newFolder();
let files = 0;

export const newPath = (extension = "opus") => join(folder, `${files++}.${extension}`);

export function save(data, extension) {
  if (typeof data === "string" && extension === undefined) return data;
  const path = newPath(extension);
  writeFileSync(path, data);
  return path;
}

export function attempt(command, args, options = {}) {
  const start = needsRelay(command) ? relay : spawnSync;
  const result = start(command, args.map(String), { maxBuffer: 1 << 30, ...options });
  if (result.error && result.error.code !== "EPIPE") throw result.error;
  const data = Buffer.from(result.stdout ?? []);
  return {
    status: result.status,
    data,
    out: data.length < 1e8 ? String(data) : "",
    err: String(result.stderr),
  };
}

export function run(command, args, options) {
  const result = attempt(command, args, options);
  assert.equal(
    result.status,
    0,
    `${command} ${args.join(" ")}: ${result.err}${result.out.slice(0, 2000)}`,
  );
  return result;
}

/** What runs a script on the runtime that runs the tests. Under an emulator, that is a wrapper. */
export const RUNTIME = [
  process.env.OGGKIT_TEST_RUNTIME ?? process.execPath,
  ...globalThis.Deno ? ["run", "-A"] : [],
];
export const CLI = [...RUNTIME, join(ROOT, "cli.ts")];
export const oggkit = (args, options) => attempt(CLI[0], [...CLI.slice(1), ...args], options);

/** Runs code in a process of its own, with `oggkit` and `process` in scope. */
export function runScript(code) {
  const library = JSON.stringify(pathToFileURL(join(ROOT, "mod.ts")));
  const imports = `import * as oggkit from ${library}; import process from "node:process";`;
  return attempt(RUNTIME[0], [...RUNTIME.slice(1), save(imports + code, "mjs")]);
}

export const floatsOf = (data) => new Float32Array(new Uint8Array(data).buffer);
export const ffmpeg = (...args) => run("ffmpeg", ["-v", "error", "-y", ...args]);

/** libopusfile's samples, in WAV order. */
export function opusdec(file) {
  const path = newPath("wav");
  run("opusdec", ["--quiet", "--float", "--rate", "48000", save(file), path]);
  const wav = readFileSync(path);
  return floatsOf(wav.subarray(wav.indexOf("data") + 8));
}

export function ffmpegDecode(file, ...inputFlags) {
  return floatsOf(ffmpeg(...inputFlags, "-i", save(file), "-f", "f32le", "-").data);
}

export function opusenc(wav, ...flags) {
  const path = newPath();
  run("opusenc", ["--quiet", ...flags, save(wav, "wav"), path]);
  return readFileSync(path);
}

export function ffmpegEncode(wav, ...flags) {
  const path = newPath();
  ffmpeg("-i", save(wav, "wav"), "-c:a", "libopus", ...flags, path);
  return readFileSync(path);
}

export function opusinfoComplaints(file) {
  const { out, err } = attempt("opusinfo", [save(file)]);
  assert.match(out, /Logical stream \d+ ended/);
  return (out + err).split("\n").filter((line) => /warning|error|invalid|corrupt/i.test(line));
}

/** Fails unless the reference tools have nothing to say against a file. */
export function assertAccepted(file) {
  const path = save(file);
  assert.deepEqual(opusinfoComplaints(path), []);
  run("oggz-validate", [path]);
  assert.equal(ffmpeg("-i", path, "-f", "null", "-").err, "");
}

/** Debian's own Python is the one that has its mutagen. */
export function python(script, ...args) {
  return run(existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3", [
    "-c",
    script,
    ...args,
  ]).out;
}
