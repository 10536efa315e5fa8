// npm's own dry run of publishing, against a stand-in for the registry.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import process from "node:process";
import { test } from "node:test";
import { promisify } from "node:util";
import { NPM } from "../../scripts/setup.js";
import { pack } from "../support/package.js";
import { withRegistry } from "../support/registry.js";
import { newFolder, ROOT } from "../support/tools.js";

test("npm would publish the tarball as it is, with the codecs of the edge build", () =>
  withRegistry(async ({ NPM_CONFIG_REGISTRY }) => {
    const [program, ...args] = NPM;
    args.push("publish", process.env.OGGKIT_TARBALL ?? pack(ROOT), "--dry-run", "--json");
    args.push("--registry", NPM_CONFIG_REGISTRY, "--no-update-notifier");
    const { stdout, stderr } = await promisify(execFile)(program, args, { cwd: newFolder() });
    assert.doesNotMatch(stderr, /corrected|error/i);
    assert.equal(stdout.match(/"dist\/wasm\/\w+\.wasm"/g).length, 5);
  }));
