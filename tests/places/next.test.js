// The installed package in Next, in a route for its edge runtime and in one for Node.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { assertEveryCall, EVERY_CALL, resultsOnNode } from "../support/every_call.js";
import { projectWithPackage } from "../support/package.js";
import { OFFLINE, placeTool } from "../support/place_tools.js";
import { run } from "../support/tools.js";

const cwd = projectWithPackage({
  // Next would otherwise ask npm for newer versions of itself.
  "next.config.js": "export default { experimental: { agentUpgrade: false } };",
  // With webpack, Next 16.5 cannot build any edge route in app/, not even an empty one.
  "pages/api/edge.js": `import * as oggkit from "oggkit";
    export const config = { runtime: "edge" };
    export default async () => new Response(await ${EVERY_CALL});`,
  "app/api/node/route.js": `import * as oggkit from "oggkit";
    export const POST = async () => new Response(await ${EVERY_CALL});`,
});
const onNode = resultsOnNode(cwd);
// Turbopack follows no link out of the project.
const NEEDED =
  /^(@next|@swc|next|react|react-dom|scheduler|styled-jsx|client-only|postcss|nanoid|picocolors|source-map-js|caniuse-lite|baseline-browser-mapping|tslib)$/;
for (const name of readdirSync(placeTool("")).filter((name) => NEEDED.test(name))) {
  cpSync(placeTool(name), join(cwd, "node_modules", name), { recursive: true });
}
const next = join(cwd, "node_modules/next/dist/bin/next");

/** Runs `work` with the URL of the built application, and returns what the server complained of. */
async function started(work) {
  const args = [next, "start", "--hostname", "127.0.0.1", "--port", "0"];
  const child = spawn(process.execPath, args, { cwd, env: OFFLINE });
  const closed = once(child, "close");
  let [out, err] = ["", ""];
  child.stderr.on("data", (text) => err += text);
  try {
    await work(
      await new Promise((resolve, reject) => {
        child.stdout.on("data", (text) => {
          if (/Ready/.test(out += text)) resolve(/http:\/\/127\.0\.0\.1:\d+/.exec(out)[0]);
        });
        closed.then(() => reject(new Error(`Next has ended: ${err}`)));
      }),
    );
  } finally {
    child.kill();
    await closed;
  }
  return err;
}

const textOf = async (url) => await (await fetch(url, { method: "POST" })).text();

for (const bundler of ["turbopack", "webpack"]) {
  test(`built with ${bundler}`, async (t) => {
    run(process.execPath, [next, "build", `--${bundler}`], { cwd, env: OFFLINE });
    const complaints = await started(async (url) => {
      for (const runtime of ["edge", "node"]) {
        await t.test(`every call works in the ${runtime} runtime`, async () => {
          assertEveryCall(await textOf(`${url}/api/${runtime}`), onNode);
        });
      }
    });
    assert.equal(complaints, "");
  });
}
