// Where to look for libopus. Given a bare name, Windows and macOS also look in the current folder,
// and so does Bun everywhere. Whoever can put a file there, as with a download, could then run code.
import { fs } from "../runtime/files.ts";
import { builtin, environment, runtimeName, systemName } from "../runtime/globals.ts";

interface Platform {
  names: string[];
  install: string;
  /** The folders that its loader searches, and those of its package managers. */
  folders(): (string | undefined)[];
}

const listed = (variable: string, separator = ":") => environment(variable)?.split(separator) ?? [];

const under = (variable: string, rest: string) => {
  const folder = environment(variable);
  return folder && folder + rest;
};

const running = () => globalThis as unknown as { process: { arch: string; execPath: string } };

const PLATFORMS: Record<string, Platform | undefined> = {
  linux: {
    // The bare ".so" needs a -dev package.
    names: ["libopus.so.0", "libopus.so"],
    install: "apt install libopus0",
    folders: () => [
      ...listed("LD_LIBRARY_PATH"),
      "/usr/local/lib",
      `/usr/lib/${running().process.arch === "arm64" ? "aarch64" : "x86_64"}-linux-gnu`,
      "/usr/lib64",
      "/usr/lib",
    ],
  },
  darwin: {
    names: ["libopus.0.dylib"],
    install: "brew install opus",
    folders: () => [
      ...listed("DYLD_LIBRARY_PATH"),
      ...listed("DYLD_FALLBACK_LIBRARY_PATH"),
      "/opt/homebrew/lib",
      "/usr/local/lib",
      "/opt/local/lib",
    ],
  },
  win32: {
    names: ["opus.dll", "libopus-0.dll"],
    install: "vcpkg install opus",
    folders: () => [
      `${running().process.execPath}\\..`,
      under("SystemRoot", "\\System32"),
      ...listed("PATH", ";").map((folder) => folder.replaceAll('"', "")),
    ],
  },
};

const platform = () => PLATFORMS[systemName()!] ?? PLATFORMS.linux!;

export const installCommand = (): string => platform().install;

/** The file names to look for: the one that is chosen, or else the platform's. */
export const libraryNames = (chosen?: string): string[] =>
  chosen === undefined ? platform().names : [chosen];

/** The paths to try for `name`. One that has a folder in it is taken as it is. */
export function placesOf(name: string, system: string = systemName()!): string[] {
  const isWindows = system === "win32";
  if ((isWindows ? /[/\\]/ : /\//).test(name)) return [name];
  const searchesHere = isWindows || system === "darwin" ||
    (runtimeName() === "bun" && fs().existsSync(name));
  if (!searchesHere) return [name];
  const paths = builtin<typeof import("node:path")>("node:path")[isWindows ? "win32" : "posix"];
  // An empty or relative entry of a list stands for the current folder too.
  return (PLATFORMS[system] ?? PLATFORMS.linux!).folders()
    .flatMap((folder) => folder && paths.isAbsolute(folder) ? paths.join(folder, name) : []);
}
