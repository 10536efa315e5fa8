import assert from "node:assert/strict";
import { test } from "node:test";
import { runMutations } from "../../support/mutation.js";

test("mutated files give results or an OggError, and repair to valid files of the same length", async () => {
  const repaired = await runMutations(0, 300);
  assert.ok(repaired > 150 && repaired < 300, `${repaired} were repaired`);
});
