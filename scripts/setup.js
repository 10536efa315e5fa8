// Installs what the demo, the tests and the benchmarks need, and says what it installs.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
const MODULES = join(ROOT, "node_modules");

const { npm_execpath: npmScript } = process.env;
/** The command that runs npm. On Windows `npm` is a batch file, which only a shell can start. */
export const NPM = npmScript?.endsWith("npm-cli.js") ? [process.execPath, npmScript] : ["npm"];
const EXE = process.platform === "win32" ? ".exe" : "";

/** Debian's packages, each with its Homebrew formula where there is one. */
const CODEC = { libopus0: "opus" };
const TOOLS = { "opus-tools": "opus-tools", "ffmpeg": "ffmpeg", "espeak-ng": "espeak-ng" };
/** @type {Record<string, Record<string, string | null>>} */
const SYSTEM_PACKAGES = {
  demo: CODEC,
  bench: {
    ...CODEC,
    ...TOOLS,
    "libogg-dev": "libogg",
    "libopusfile-dev": "opusfile",
    "pkg-config": "pkgconf",
    "time": "gnu-time",
    "gcc": null,
    "libc6-dev": null,
    "asc-music": null,
  },
  test: {
    ...CODEC,
    ...TOOLS,
    "oggz-tools": "liboggz",
    "mkvtoolnix": "mkvtoolnix",
    "parallel": "parallel",
    "python3-mutagen": null,
    "chromium": null,
  },
  addons: { "g++": null, "make": null },
  arm: { "qemu-user-static": null },
  windows: { "wine": null, "wine64": null, "gcc-mingw-w64-x86-64-win32": null, "make": null },
};

/** @type {(command: string, ...args: string[]) => boolean} */
const succeeds = (command, ...args) => spawnSync(command, args, { stdio: "ignore" }).status === 0;

/** @type {(command: string, args: string[], cwd?: string) => void} */
export function must(command, args, cwd = ROOT) {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  const { status, stdout } = spawnSync(command, args, {
    cwd,
    env,
    stdio: ["inherit", "pipe", 2],
    maxBuffer: 1 << 28,
  });
  if (status === 0) return;
  console.error(`${stdout ?? ""}\nsetup: this failed: ${command} ${args.join(" ")}`);
  process.exit(1);
}

/** @type {(names: string[]) => void} */
function installWithApt(names) {
  const missing = names.filter((name) => {
    const { stdout } = spawnSync("dpkg-query", ["-W", "-f=${Status}", name]);
    return !String(stdout).includes("ok installed");
  });
  if (missing.length === 0) return;
  console.error(`setup: installing with apt: ${missing.join(" ")}`);
  const [command, ...prefix] = process.getuid?.() === 0 ? ["apt-get"] : ["sudo", "apt-get"];
  must(command, [...prefix, "update", "-qq"]);
  must(command, [...prefix, "install", "-y", "-qq", "--no-install-recommends", ...missing]);
}

/** @type {(names: string[]) => void} */
function installWithBrew(names) {
  const missing = names.filter((name) => !succeeds("brew", "list", "--versions", name));
  if (missing.length === 0) return;
  console.error(`setup: installing with Homebrew: ${missing.join(" ")}`);
  must("brew", ["install", ...missing]);
}

/**
 * Runs `npm ci` in a folder, unless what is installed is newer than its lock file.
 * @type {(folder: string) => void}
 */
export function installModules(folder) {
  const stamp = statSync(join(folder, "node_modules/.package-lock.json"), {
    throwIfNoEntry: false,
  });
  if (stamp && stamp.mtimeMs >= statSync(join(folder, "package-lock.json")).mtimeMs) return;
  const { dependencies, devDependencies } = JSON.parse(
    readFileSync(join(folder, "package.json"), "utf8"),
  );
  const names = Object.keys({ ...dependencies, ...devDependencies });
  console.error(`setup: installing with npm: ${names.join(" ")}`);
  // Under `npm pack --dry-run`, this call would inherit the flag.
  const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--no-dry-run"];
  must(NPM[0], [...NPM.slice(1), "ci", ...flags], folder);
}

/**
 * Installs one set of scripts/tools/, and returns its folder. These are too large for every clone.
 * @type {(name: "workerd" | "places") => string}
 */
export function installTools(name) {
  const folder = join(ROOT, "scripts/tools", name);
  installModules(folder);
  return folder;
}

/**
 * Installs what these purposes need: keys of `SYSTEM_PACKAGES`.
 * @type {(...purposes: string[]) => void}
 */
export function setUp(...purposes) {
  installModules(ROOT);
  const packages = Object.assign({}, ...purposes.map((purpose) => SYSTEM_PACKAGES[purpose]));
  if (succeeds("apt-get", "--version")) installWithApt(Object.keys(packages));
  else if (succeeds("brew", "--version")) installWithBrew(Object.values(packages).filter(Boolean));
  else console.error(`setup: no apt or Homebrew. Install these yourself: ${Object.keys(packages)}`);
}

/**
 * The script of a tool among the development dependencies. On Windows, .bin has no links to them.
 * @type {(name: string) => string}
 */
export function toolPath(name) {
  const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
  for (const [folder, { bin }] of Object.entries(packages)) {
    if (bin?.[name] && folder.lastIndexOf("node_modules") === 0) {
      return join(ROOT, folder, bin[name]);
    }
  }
  throw new Error(`no development dependency has the tool ${name}`);
}

/**
 * npm may skip install scripts, so a runtime is taken straight from its platform's package.
 * @type {(scope: string, inPackage: string, ...elsewhere: string[]) => string}
 */
function binary(scope, inPackage, ...elsewhere) {
  const folder = join(MODULES, scope);
  const packaged = readdirSync(folder).sort().map((name) => join(folder, name, inPackage + EXE));
  const path = [...packaged, ...elsewhere].find((p) => existsSync(p) && succeeds(p, "--version"));
  if (!path) throw new Error(`no package in ${folder} runs on this machine`);
  return path;
}

/**
 * For each runtime, the command that runs a script on it.
 * @type {() => Record<string, string[]>}
 */
export function runtimes() {
  return {
    deno: [binary("@deno", "deno"), "run", "-A"],
    // Bun's install script, where it has run, moves the binary.
    bun: [binary("@oven", "bin/bun", join(MODULES, "bun/bin/bun.exe"))],
  };
}

/**
 * Every test file, by its path from the root.
 * @type {() => string[]}
 */
export function testFiles() {
  return readdirSync(join(ROOT, "tests"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".test.js"))
    .map((name) => `./tests/${name.replaceAll("\\", "/")}`).sort();
}
