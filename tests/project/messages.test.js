// The library's messages are for any caller, so the flags in them are left to the command line.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { COMMANDS } from "../../cli/commands.ts";
import { COMMON_FLAGS } from "../../cli/flags.ts";
import { ROOT } from "../support/tools.js";

const code = ["core", "host", "api", "ffi", "runtime"].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.endsWith(".ts"))
    .flatMap((name) =>
      readFileSync(join(ROOT, folder, name), "utf8").split("\n").filter((line) =>
        !/^\s*(\/\/|\/?\*)/.test(line)
      )
    )
);

test("the library names none of our flags and commands", async () => {
  const commands = await Promise.all(Object.values(COMMANDS).map((load) => load()));
  const flags = [COMMON_FLAGS, ...commands.map(({ flags }) => flags)].flatMap(Object.keys);
  const named = RegExp(`--(${flags.join("|")})\\b|oggkit (${Object.keys(COMMANDS).join("|")})\\b`);
  assert.ok(named.test("Use --force") && code.length > 10_000);
  assert.deepEqual(code.filter((line) => named.test(line)), []);
});
