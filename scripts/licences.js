// What of other people's work is in our packages. THIRD_PARTY_LICENSES.md has the texts.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./setup.js";

const NOTICES = readFileSync(join(ROOT, "THIRD_PARTY_LICENSES.md"), "utf8");

/** The part of the file from here on is about the MP3 codecs, which the page does not have. */
const MP3_HEADING = "## The MP3 codecs";

/**
 * Throws unless the notices name the installed version of a package, whose code is about to go
 * into a file of ours. A new version may have new authors or terms, so it needs a new look.
 * @type {(name: string) => void}
 */
export function requireNotice(name) {
  const manifest = readFileSync(join(ROOT, "node_modules", name, "package.json"), "utf8");
  const release = `${name}@${JSON.parse(manifest).version}`;
  if (NOTICES.includes(`\`${release}\``)) return;
  throw new Error(`${release} is bundled, and THIRD_PARTY_LICENSES.md has no notice for it`);
}

/**
 * The same for each package among the files that a bundler has read.
 * @type {(paths: Iterable<string>) => void}
 */
export function requireNotices(paths) {
  for (const path of paths) {
    const found = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path.replaceAll("\\", "/"));
    if (found) requireNotice(found[1]);
  }
}

/** Our licence, and those of all that the web page holds. */
export function pageLicences() {
  const ours = readFileSync(join(ROOT, "LICENSE"), "utf8");
  return `${ours}\n${NOTICES.split(MP3_HEADING)[0]}`;
}

/**
 * Fails a build of esbuild's that takes in a package without its notice.
 * @type {import("esbuild").Plugin}
 */
export const noticesRequired = {
  name: "notices required",
  setup: (build) =>
    build.onLoad({ filter: /node_modules/ }, ({ path }) => void requireNotices([path])),
};
