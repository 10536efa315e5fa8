// The commands `waveform` and `voice`.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { assertClose, tones, wav } from "../support/audio.js";
import { newPath, oggkit, opusdec, python, save } from "../support/tools.js";

/** A second of a tone at a quarter of full scale, and then one at half. */
const steps = wav(tones(96000, [1000]).map((sample, i) => i < 48000 ? sample / 2 : sample), 1);
const file = save(steps, "wav");

test("waveform draws bars in the terminal, from a pipe too", () => {
  const { out } = oggkit(["waveform", "-", "--points", 4], { input: steps });
  assert.equal(out, `${"  ██\n".repeat(4)}${"████\n".repeat(4)}0:02.00, peak -6.0 dBFS\n`);
});

test("waveform writes an SVG and prints the levels", () => {
  const svg = newPath("svg");
  const printed = JSON.parse(oggkit(["waveform", file, svg, "--points", 2, "--json"]).out);
  assert.deepEqual([printed.output, printed.duration, printed.peaks], [svg, 2, [0.25, 0.5]]);
  assertClose(printed.rms, [0.25 * Math.SQRT1_2, 0.5 * Math.SQRT1_2], 1e-5);
  const read =
    "import sys,xml.etree.ElementTree as T;print(T.parse(sys.argv[1]).getroot()[1].get('d'))";
  assert.equal(python(read, svg), "M0 0V-25h1V-50h1V50h-1V25h-1z\n");
});

test("waveform does not take a second input for its output", () => {
  const other = save(steps, "wav");
  assert.equal(oggkit(["waveform", file, other, "--force"]).status, 2);
  assert.deepEqual(readFileSync(other), steps);
});

test("voice prints a waveform of bytes as base64, and needs an app", () => {
  const note = newPath("ogg");
  assert.match(oggkit(["voice", file, note]).err, /--app whatsapp\|telegram/);
  const printed = JSON.parse(oggkit(["voice", file, note, "--app", "whatsapp", "--json"]).out);
  assert.deepEqual([printed.duration, opusdec(note).length], [2, 96000]);
  const expected = Array.from({ length: 64 }, (_, i) => i < 32 ? 50 : 100);
  assertClose(Buffer.from(printed.waveform, "base64"), expected, 1);
});
