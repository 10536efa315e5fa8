import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { decode, open, repair } from "../../../mod.ts";
import { assertClose, assertSameBytes, inChunks, refuses } from "../../support/audio.js";
import { errorsIn } from "../../support/findings.js";
import {
  CORPUS,
  ffmpegDecode,
  hasShared,
  needsShared,
  opusdec,
  opusinfoComplaints,
} from "../../support/tools.js";

const lines = !hasShared
  ? []
  : readFileSync(join(CORPUS, "manifest.tsv"), "utf8").trim().split("\n");
const noFallback = { libopus: "/nonexistent/libopus" };

test(
  "the corpus's manifest lists its 40 files",
  needsShared(),
  () => assert.equal(lines.length, 41),
);

for (
  const [name, channelList, family, links, samples, irregular] of lines.slice(1).map((line) =>
    line.split("\t")
  )
) {
  const path = join(CORPUS, name);
  if (samples === "refuse") {
    test(`corpus: ${name} is refused`, () => refuses(decode(path), "bad-header"));
    continue;
  }

  test(`corpus: ${name} has the manifest's length, on either codec and from a stream`, async () => {
    const file = await open(path);
    await file.close();
    const { pcm, channels } = await decode(path);
    assert.equal(file.links.length, Number(links));
    assert.equal(pcm.length / channels, file.samples);
    if (samples !== "?") assert.equal(file.samples, Number(samples));
    if (!channelList.includes(",")) {
      assertSameBytes((await decode(inChunks(readFileSync(path), 997))).pcm, pcm);
    }
    const embedded = (await decode(path, noFallback)).pcm;
    // Concealment is not specified, and differs between releases of libopus.
    assertClose(embedded, pcm, samples === "?" ? Infinity : 2e-4);
  });

  if (!irregular) {
    test(`corpus: ${name} is valid, and decodes to opusdec's floats`, async () => {
      const file = await open(path, { strict: true });
      await file.close();
      const { pcm } = await decode(path, { strict: true });
      const untouched = !channelList.includes(",") &&
        file.links.every((link) => link.outputGain === 0);
      if (untouched) assertSameBytes(pcm, opusdec(path));
      else assertClose(pcm, opusdec(path), 1e-6);
      assert.deepEqual(await errorsIn(path), []);
    });
  }

  test(`corpus: ${name} repairs to a valid file with the same samples`, async () => {
    const { bytes } = await repair(path);
    const { pcm } = await decode(path);
    assert.deepEqual(await errorsIn(bytes), []);
    assert.deepEqual(
      opusinfoComplaints(bytes).filter((line) =>
        !/preskip|comment|picture|muxing delay/i.test(line)
      ),
      [],
    );
    assertSameBytes((await decode(bytes)).pcm, pcm);
    assert.equal(
      (family === "255" ? ffmpegDecode(bytes, "-c:a", "libopus") : opusdec(bytes)).length,
      pcm.length,
    );
  });
}

test(
  "corpus: a file whose only audio page is damaged shows its tags, and says so",
  needsShared(),
  async () => {
    const messages = [];
    const file = await open(join(CORPUS, "comment-page-damaged.opus"), {
      onWarning: (w) => messages.push(w.message),
    });
    await file.close();
    assert.ok(file.links[0].tags.length > 10);
    assert.match(messages.join("\n"), /no audio .* is intact/);
  },
);
