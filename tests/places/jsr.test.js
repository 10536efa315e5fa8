// What `deno publish` uploads, installed from a stand-in for the registry into an empty cache.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { promisify } from "node:util";
import { assertClose, assertSameBytes, musicPackets } from "../support/audio.js";
import {
  assertEveryCall,
  assertVoiceNote,
  printingEveryCall,
  resultsOnNode,
  SAMPLES,
} from "../support/every_call.js";
import { link, serialize } from "../support/ogg.js";
import { DENO, project, projectWithPackage, WITHOUT_LIBOPUS } from "../support/package.js";
import { filesIn, withRegistry } from "../support/registry.js";
import { floatsOf, newFolder, opusdec, ROOT } from "../support/tools.js";

const NAME = `jsr:${JSON.parse(readFileSync(join(ROOT, "deno.json"), "utf8")).name}`;
const LONG = serialize(link(musicPackets(3500), { perPage: 50 }));

// Packing builds the codecs, which are a part of this package too.
const onNode = resultsOnNode(projectWithPackage());
const cwd = project({
  "calls.js": printingEveryCall(NAME),
  "typed.ts": `import { decode } from "${NAME}"; import { PageScanner } from "${NAME}/core";
    // @ts-expect-error: there is no mix to three channels.
    await decode("a.opus", { channels: 3 }); new PageScanner().end();`,
  "workers.js": readFileSync(join(ROOT, "tests/support/workers.js")),
  "threads.js": `import { decode } from "${NAME}"; import { onWorkers } from "./workers.js";
    const bytes = await new Response(Deno.stdin.readable).bytes();
    const { pcm } = await onWorkers("decode", () => decode(bytes, { threads: 2 }));
    await new Blob([pcm]).stream().pipeTo(Deno.stdout.writable);`,
  "a.flac": SAMPLES.flac,
});

// With a package.json, Deno would take packages of npm only from node_modules.
rmSync(join(cwd, "package.json"));

test("the JSR package", (t) =>
  withRegistry(async (registry, uploaded) => {
    // At home there may be an .npmrc that names another registry.
    const home = newFolder();
    const settings = { ...registry, HOME: home, DENO_DIR: home, DENO_NO_UPDATE_CHECK: "1" };
    async function deno(args, { env = WITHOUT_LIBOPUS, input, ...options } = {}) {
      const running = promisify(execFile)(DENO, args, {
        cwd,
        env: { ...env, ...settings },
        encoding: "buffer",
        maxBuffer: 1 << 30,
        ...options,
      });
      running.child.stdin.end(input);
      return (await running).stdout;
    }
    await deno(["publish", "--allow-dirty", "--no-provenance", "--token", "none"], { cwd: ROOT });

    await t.test("it has the Opus and FLAC codecs with their licences, and no MP3 codec", () => {
      const holding = (pattern) =>
        filesIn(uploaded).filter((file) =>
          pattern.test(readFileSync(join(uploaded, file), "utf8"))
        );
      assert.deepEqual(holding(/^\/\*! lib(opus|FLAC):/m).sort(), [
        "/ffi/built/flac.js",
        "/ffi/built/libopus.js",
      ]);
      assert.deepEqual(holding(/_mpeg_decoder_feed|enc_get_pcm/), []);
      for (const name of ["LICENSE", "THIRD_PARTY_LICENSES.md"]) {
        assertSameBytes(readFileSync(join(uploaded, name)), readFileSync(join(ROOT, name)));
      }
    });

    await t.test("with no rights and no libopus, every call gives what it does on Node", async () => {
      assertEveryCall(await deno(["run", "calls.js"]), onNode);
    });

    await t.test("it decodes on threads, with either codec", async () => {
      const expected = opusdec(LONG);
      const native = await deno(["run", "-A", "threads.js"], { input: LONG, env: process.env });
      assertSameBytes(native, expected);
      for (const rights of [["-A"], []]) {
        const embedded = await deno(["run", ...rights, "threads.js"], { input: LONG });
        assertClose(floatsOf(embedded), expected, 1e-4);
      }
    });

    await t.test("its types are checked, and its command line makes a voice note", async () => {
      await deno(["check", "typed.ts"]);
      await deno(["run", "-A", `${NAME}/cli`, "voice", "a.flac", "a.ogg", "--app", "discord"]);
      assertVoiceNote(readFileSync(join(cwd, "a.ogg")));
    });
  }));
