// Programs and libraries of other platforms, for scripts/emulate.js. They are kept in a cache, and
// the system's own package lists and architectures stay as they are.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, homedir } from "node:os";
import { join } from "node:path";
import { must, ROOT } from "./setup.js";

export const CACHE = join(homedir(), ".cache/oggkit-emulate");
/** Bun's libraries, libopus, and opusdec with all that it loads. */
const ARM_PACKAGES = [
  "libc6",
  "libgcc-s1",
  "libstdc++6",
  "libopus0",
  "opus-tools",
  "libopusfile0",
  "libogg0",
  "libssl3",
];

/** @type {(name: string) => string} */
export const versionOf = (name) =>
  JSON.parse(readFileSync(join(ROOT, "node_modules", name, "package.json"), "utf8")).version;

/**
 * A folder of the cache, which `fill` fills unless an earlier run has finished doing so.
 * @type {(name: string, fill: (folder: string) => void) => string}
 */
function cached(name, fill) {
  const folder = join(CACHE, name);
  const done = join(folder, ".done");
  if (existsSync(done)) return folder;
  console.error(`emulate: fetching ${name}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  fill(folder);
  writeFileSync(done, "");
  return folder;
}

/**
 * Runs apt-get in `folder`, with package lists of its own.
 * @type {(folder: string, settings: string[], args: string[]) => void}
 */
function apt(folder, settings, args) {
  mkdirSync(join(folder, "lists/partial"), { recursive: true });
  const own = [`Dir::State::Lists=${folder}/lists`, `Dir::Cache=${folder}`, "Dir::State::status="];
  const flags = ["-qq", ...[...own, ...settings].flatMap((setting) => ["-o", setting])];
  must("apt-get", [...flags, "update"], folder);
  must("apt-get", [...flags, ...args], folder);
}

/** @type {(name: string, version: string) => string} */
export function npmPackage(name, version) {
  const folder = cached(`${name.replace("/", "-")}-${version}`, (folder) => {
    writeFileSync(join(folder, "package.json"), "{}");
    // It is forced, since it is for another platform.
    must("npm", ["install", "--force", "--ignore-scripts", `${name}@${version}`], folder);
  });
  return join(folder, "node_modules", name);
}

/** A root folder with Debian's ARM libraries. */
export const armRoot = () =>
  cached("arm64", (folder) => {
    const settings = ["APT::Architecture=arm64", "APT::Architectures=arm64"];
    apt(folder, settings, ["download", ...ARM_PACKAGES]);
    for (const name of readdirSync(folder).filter((name) => name.endsWith(".deb"))) {
      must("dpkg-deb", ["--extract", name, "."], folder);
    }
  });

/** The system's sources of packages, in either of apt's formats, made to give source code. */
function writeSourceLists(/** @type {string} */ folder) {
  const parts = readdirSync("/etc/apt/sources.list.d").map((name) => `sources.list.d/${name}`);
  mkdirSync(join(folder, "sources.list.d"));
  for (const name of ["sources.list", ...parts].filter((name) => existsSync(`/etc/apt/${name}`))) {
    const text = readFileSync(`/etc/apt/${name}`, "utf8");
    writeFileSync(join(folder, name), text.replace(/^(Types: )?deb(?=\s)/gm, "$1deb-src"));
  }
  return [
    `Dir::Etc::SourceList=${folder}/sources.list`,
    `Dir::Etc::SourceParts=${folder}/sources.list.d`,
  ];
}

/** The folder of a libopus DLL, built from the source of Debian's, so that the two decode alike. */
export function windowsLibopus() {
  const folder = cached("libopus-windows", (folder) => {
    apt(folder, writeSourceLists(folder), ["source", "--download-only", "opus"]);
    const archive = readdirSync(folder).find((name) => /\.orig\.tar\.\w+$/.test(name));
    must("tar", ["xf", String(archive), "--strip-components=1"], folder);
    const flags = ["--disable-static", "--disable-doc", "--disable-extra-programs"];
    // These two checks would need another DLL.
    const plain = ["--disable-stack-protector", "CPPFLAGS=-w -D_FORTIFY_SOURCE=0"];
    must("./configure", ["--host=x86_64-w64-mingw32", ...plain, ...flags], folder);
    must("make", [`-j${availableParallelism()}`], folder);
  });
  return join(folder, ".libs");
}
