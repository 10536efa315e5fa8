import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as oggkit from "../../mod.ts";
import { ROOT } from "../support/tools.js";

const sample = readFileSync(join(ROOT, "examples/sample.opus"));
const mono = { sampleRate: 8000, channels: 1 };

async function warningsOf(call, options) {
  const messages = [];
  const onWarning = ({ code, message }) => code === "unknown-option" && messages.push(message);
  await call({ ...options, onWarning });
  return messages;
}

/** Calls that need more than the sample and the options under test. */
const CALLS = {
  join: (options) => oggkit.join([sample], options),
  mix: (options) => oggkit.mix([sample], { end: 0.1, ...options }),
  codecInfo: oggkit.codecInfo,
  playPackets: (options) => Array.fromAsync(oggkit.playPackets(sample, options)),
  createPacketEncoder: (options) => oggkit.createPacketEncoder({ ...mono, ...options }),
  createPacketDecoder: oggkit.createPacketDecoder,
  voiceNote: (options) => oggkit.voiceNote(sample, { app: "telegram", ...options }),
  createEncoder: async (options) => (await oggkit.createEncoder({ ...mono, ...options })).close(),
  createRecorder: async (options) => (await oggkit.createRecorder(options)).close(),
  OpusMuxer: (options) => new oggkit.OpusMuxer(options),
  DecoderStream: (options) => new oggkit.DecoderStream(options).readable.cancel(),
  EncoderStream: (options) => new oggkit.EncoderStream({ ...mono, ...options }).readable.cancel(),
  reader: async (options) => (await oggkit.open(sample)).reader(options),
  packets: async ({ onWarning, ...options }) =>
    (await oggkit.open(sample, { onWarning, strict: true })).packets(options).next(),
};

test("every call warns once of an unknown option, and goes on even when it is strict", async () => {
  const functions = Object.keys(oggkit).filter((name) => /^[a-z]/.test(name));
  for (const name of new Set([...functions, ...Object.keys(CALLS)])) {
    const call = CALLS[name] ?? ((options) => oggkit[name](sample, options));
    const shared = {
      strict: true,
      threads: 1,
      limits: {},
      http: {},
      force: false,
      nope: undefined,
    };
    assert.deepEqual(await warningsOf(call, { ...shared, singal: 1 }), [
      `${name} has no option "singal"; ignored it. Did you mean "signal"?`,
    ]);
  }
});

test("the suggestion follows spelling, other libraries' names and the command line's", async () => {
  const hints = {
    samplerate: "sampleRate",
    pre_roll: "preRoll",
    numberOfChannels: "channels",
    format: "as",
    duration: "end",
    output: undefined,
    constructor: undefined,
  };
  const decode = (options) => oggkit.decode(sample, { end: 0.1, ...options });
  for (const [name, meant] of Object.entries(hints)) {
    const [message] = await warningsOf(decode, { [name]: 1 });
    assert.equal(/mean "(\w+)"/.exec(message.toString())?.[1], meant, name);
  }
  assert.match((await warningsOf(decode, { http: { header: {} } }))[0], /^http .* "headers"/);
});

test("a result may be spread into options", async () => {
  const file = await oggkit.open(sample);
  const results = [
    await oggkit.decode(sample),
    await oggkit.decodeToWav(sample),
    await file.reader(),
    file.links[0],
  ];
  for (const result of results) {
    assert.deepEqual(await warningsOf(CALLS.createEncoder, result), []);
    assert.deepEqual(await warningsOf(CALLS.createRecorder, result), []);
  }
});

test("sampleRate is rate by another name, and yields to it", async () => {
  const expected = await oggkit.decode(sample, { rate: 16000 });
  assert.deepEqual(await oggkit.decode(sample, { sampleRate: 16000 }), expected);
  assert.equal((await oggkit.decodeToWav(sample, { ...expected, rate: 8000 })).sampleRate, 8000);
  assert.equal((await (await oggkit.open(sample)).reader({ sampleRate: 8000 })).sampleRate, 8000);
  await assert.rejects(oggkit.decode(sample, { sampleRate: 16 }), /sampleRate must be/);
});

test("a recorder takes its header as any buffer or view", async () => {
  const { header } = (await oggkit.open(sample)).links[0];
  const padded = Uint8Array.of(0, ...header, 0);
  for (const given of [padded.slice(1, -1).buffer, new DataView(padded.buffer, 1, header.length)]) {
    const { bytes } = await (await oggkit.createRecorder({ header: given })).close();
    assert.deepEqual([...bytes.subarray(28, 28 + header.length)], [...header]);
  }
});
