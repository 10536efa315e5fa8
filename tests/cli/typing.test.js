// What people type, and what the command line tells them.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Arguments } from "../../cli/arguments.ts";
import { COMMANDS } from "../../cli/commands.ts";
import { commandHelp, mainHelp } from "../../cli/help.ts";
import { ProgressBar } from "../../cli/progress_bar.ts";
import { toNumber } from "../../cli/units.ts";
import { toFrames } from "../../core/base/time.ts";
import { oggkit } from "../support/tools.js";

const { flags } = await COMMANDS.decode();
const rangeOf = (...words) => new Arguments(words, flags).range();
const millisecondsOf = (text) => toFrames("start", rangeOf(`--start=${text}`).start, 1000);

test("numbers take units, words, a decimal comma and grouped digits", () => {
  const table = {
    hertz: { "16k": 16000, "44.1kHz": 44100, "44,1 kHz": 44100, "8.001K": 8001, "48 000": 48000 },
    bitrate: { "64": 64, "64k": 64, "64 kb/s": 64, "96kbps": 96, "24000bps": 24 },
    decibels: { "-3dB": -3, "\u22121,5 dB": -1.5, "+6": 6, "-1dBTP": -1, "-0,125": -0.125 },
    loudness: { "-16LUFS": -16 },
    milliseconds: { "2,5ms": 2.5, "0.5s": 500 },
    channels: { mono: 1, Stereo: 2, "6": 6 },
    plain: { "1e9": 1e9, "0x1F": 31, "1.500": 1.5, "5.": 5, ".5": 0.5, "1,000,000": 1e6 },
  };
  for (const [unit, cases] of Object.entries(table)) {
    for (const [text, value] of Object.entries(cases)) {
      assert.equal(toNumber("x", text, unit), value, text);
    }
  }
  for (const text of ["", "k", "16dB", "1,2,3", "1.2.3", "1 6", "16kk", "constructor", "1,"]) {
    assert.throws(() => toNumber("rate", text, "hertz"), /--rate needs a rate/, text);
  }
});

test("times take units and a decimal comma", () => {
  const table = {
    "1m30s": 90_000,
    "500ms": 500,
    "1h2m3.5s": 3_723_500,
    "2 min": 120_000,
    "1,5": 1500,
    "1,5m": 90_000,
    "2.5E-01": 250,
    "0,250": 250,
    "1.500": 1500,
    "00:01:02,500": 62_500,
    "1:00+5ms": 60_005,
  };
  for (const [text, ms] of Object.entries(table)) assert.equal(millisecondsOf(text), ms, text);
  for (const text of ["", "s", "30s1m", "1:30s", "-1s", "1+", "1,5,5", "1.5smp"]) {
    assert.throws(() => millisecondsOf(text), /--start must be a time/, text);
  }
});

test("what has two readings is refused, with both of them", () => {
  assert.throws(() => millisecondsOf("1,500"), /ambiguous.*"1500" or "1.500"/);
  assert.throws(() => toNumber("volume", "-1,250", "decibels"), /"-1250" or "-1.250"/);
  for (const text of ["44,100", "44.100Hz"]) assert.equal(toNumber("rate", text, "hertz"), 44100);
  assert.throws(() => millisecondsOf("1h30"), /Write "1h30m"/);
});

test("any number that JavaScript prints is read back, with a comma too unless it could group", () => {
  const property = fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
    assert.ok(toNumber("x", String(value)) === value);
    const comma = String(value).replace(".", ",");
    if (/^-?[1-9]\d{0,2},\d{3}(e|$)/.test(comma)) assert.throws(() => toNumber("x", comma));
    else assert.ok(toNumber("x", comma) === value, comma);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("a duration spans the same frames after any start, in any mix of units", () => {
  for (const start of ["0.00001", "1:30.33333", "777smp"]) {
    for (const [duration, frames] of [["0.10001", 4410], ["500smp", 500]]) {
      const range = rangeOf("--start", start, "--duration", duration);
      assert.equal(toFrames("", range.end, 44100) - toFrames("", range.start, 44100), frames);
    }
  }
  assert.throws(() => rangeOf("--end", "1", "--duration", "1"), /only one of/);
});

test("a mistyped command or flag gets a suggestion, unless nothing is near", () => {
  for (
    const [line, meant] of [
      ["decdoe a", "decode"],
      ["decode a --outdir b", "--out-dir"],
      ["decode a -ar 16000", "--rate"],
      ["encode a --bitrat=64", "--bitrate"],
      ["info a --zebra", undefined],
    ]
  ) {
    const { status, err } = oggkit(line.split(" "));
    assert.deepEqual([status, /Did you mean (\S+)\?/.exec(err)?.[1]], [2, meant], line);
  }
});

test("every command has --json, and --duration where it has --end", async () => {
  for (const [name, load] of Object.entries(COMMANDS)) {
    const { flags } = await load();
    assert.deepEqual(["json" in flags, "duration" in flags], [true, "end" in flags], name);
  }
});

test("help fits any width and loses no word", async () => {
  const pages = [mainHelp];
  for (const [name, load] of Object.entries(COMMANDS)) {
    pages.push(async (width) => commandHelp(name, await load(), width));
  }
  for (const page of pages) {
    const letters = (await page(1000)).replace(/\s/g, "");
    for (const width of [30, 60, 80]) {
      const text = await page(width);
      assert.deepEqual(text.split("\n").filter((line) => line.length > width), []);
      assert.equal(text.replace(/\s/g, ""), letters);
    }
  }
});

test("the bar tells the time left at the speed so far, and fits the terminal", () => {
  const bar = new ProgressBar();
  const at = (bytes, ms, columns = 80) => bar.line({ bytes, totalBytes: 100e6 }, ms, columns);
  assert.doesNotMatch(at(10e6, 0), /left/);
  assert.match(at(20e6, 10_000), /^\[#+\.+\] 20% {2}20.0 MB {2}1:20 left$/);
  for (const columns of [20, 35]) assert.ok(at(20e6, 10_000, columns).length < columns);
  assert.doesNotMatch(at(1e6, 11_000), /left/);
});
