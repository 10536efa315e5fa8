// The package as users get it, outside the checkout.
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { NPM, runtimes } from "../../scripts/setup.js";
import { newFolder, ROOT, run } from "./tools.js";

export const RUNTIMES = { ...runtimes(), node: [process.execPath] };
export const [DENO] = RUNTIMES.deno;
export const [BUN] = RUNTIMES.bun;
/** An environment in which the system's libopus cannot be found. */
export const WITHOUT_LIBOPUS = { ...process.env, OGGKIT_LIBOPUS: "/nonexistent/libopus" };

export const npm = (cwd, ...args) =>
  run(NPM[0], [...NPM.slice(1), ...args, "--no-audit", "--no-fund", "--prefer-offline"], { cwd })
    .out;

/** A copy of what a clone would have, with the changes that are not yet committed. */
export function checkout() {
  const folder = newFolder();
  const flags = ["-z", "--cached", "--others", "--exclude-standard"];
  for (const name of run("git", ["ls-files", ...flags], { cwd: ROOT }).out.split("\0")) {
    if (name && existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(folder, name));
  }
  return folder;
}

export function pack(project) {
  const folder = newFolder();
  npm(project, "pack", "--pack-destination", folder);
  return join(folder, readdirSync(folder)[0]);
}

/** Builds dist/, unless scripts/test.js has packed the project once for all the tests. */
export function buildDist() {
  if (!process.env.OGGKIT_TARBALL) run(process.execPath, [join(ROOT, "scripts/build.js")]);
}

/** A new project with these files in it. */
export function project(files = {}) {
  const folder = newFolder();
  for (const [name, text] of Object.entries({ "package.json": '{ "type": "module" }', ...files })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** A new project with these files, into which npm has installed the packed checkout. */
export function projectWithPackage(files) {
  const folder = project(files);
  npm(folder, "install", process.env.OGGKIT_TARBALL ?? pack(ROOT));
  return folder;
}
