// A long round of the mutation test, which scripts/mutate.js starts with COUNT and FIRST.
import process from "node:process";
import { runContainerMutations } from "./support/container_mutation.js";
import { runMutations } from "./support/mutation.js";

const [count, first] = process.argv.slice(2).map(Number);
const BATCH = 2000;
for (let done = 0; done < count; done += BATCH) {
  const size = Math.min(BATCH, count - done);
  const repaired = await runMutations(first + done, size);
  console.log(`${done + size} cases passed; of the last ${size}, ${repaired} could be repaired`);
  const readable = await runContainerMutations(first + done, size);
  console.log(
    `as many of WebM, MP4 and CAF passed; of the last ${size}, ${readable} could be read`,
  );
}
