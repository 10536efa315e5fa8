// The examples of docs/live-voice.md with real clients, on loopback, against the installed package.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import dgram from "node:dgram";
import { on, once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { AudioReceiveStream } from "@discordjs/voice";
import OpusScript from "opusscript";
import { MediaStreamTrack, RTCPeerConnection, RtpHeader, RtpPacket } from "werift";
import { WebSocket, WebSocketServer } from "ws";
import { rawOf, snr, tones, wav } from "../support/audio.js";
import { audioPacketsOf } from "../support/ogg.js";
import { projectWithPackage } from "../support/package.js";
import { assertAccepted, ffmpeg, newPath, opusdec, opusenc, ROOT, save } from "../support/tools.js";
import { joined, levelAt, toInt16 } from "../support/voice.js";

const page = readFileSync(join(ROOT, "docs/live-voice.md"), "utf8");
const blocks = [...page.matchAll(/^```js not-run: .*\n([^]*?)^```/gm)].map(([, code]) => code);
const [discord, bridging, webrtc] = blocks;
const modules = ["oggkit", "./discord.js", "./bridging.js", "./webrtc.js"];
const project = projectWithPackage({
  "discord.js": discord,
  "bridging.js": bridging,
  "webrtc.js": webrtc,
  "index.js": modules.map((name) => `export * from "${name}";`).join("\n"),
});
mkdirSync(join(project, "node_modules/@discordjs"));
symlinkSync(...[ROOT, project].map((at) => join(at, "node_modules/@discordjs/voice")), "junction");
const app = await import(pathToFileURL(join(project, "index.js")));

const tone = tones(24000, [440, 1000]);
const left = (pcm) => pcm.filter((_, i) => i % 2 === 0);
const floatsOf16 = (bytes) =>
  Float32Array.from(new Int16Array(new Uint8Array(bytes).buffer), (sample) => sample / 32768);

function decodedByOpusScript(packets, rate, channels) {
  const codec = new OpusScript(rate, channels);
  const bytes = Buffer.concat(packets.map((packet) => codec.decode(Buffer.from(packet))));
  codec.delete();
  return floatsOf16(bytes);
}

function encodedByOpusScript(pcm, rate, channels) {
  const [codec, size] = [new OpusScript(rate, channels), rate / 50 * channels];
  const packets = Array.from(
    { length: pcm.length / size },
    (_, n) => codec.encode(rawOf(toInt16(pcm.subarray(n * size, (n + 1) * size))), rate / 50),
  );
  codec.delete();
  return packets;
}

test("opusscript decodes our packets, and we decode its, with either codec", async () => {
  const delayed = (pcm) => pcm.subarray(2 * (312 + 4800), 2 * (312 + 19200));
  const expected = tone.subarray(2 * 4800, 2 * 19200);
  for (const codec of [{ native: true }, { libopus: "/nonexistent/libopus" }]) {
    const format = { ...codec, sampleRate: 48000, channels: 2 };
    const ours = (await app.createPacketEncoder(format)).encode(rawOf(toInt16(tone)));
    assert.ok(snr(expected, delayed(decodedByOpusScript(ours, 48000, 2))) > 25);
    const decoder = await app.createPacketDecoder(format);
    const theirs = encodedByOpusScript(tone, 48000, 2);
    assert.ok(snr(expected, delayed(joined(theirs.map((each) => decoder.decode(each))))) > 25);
  }
});

test("the player of @discordjs/voice sends an Opus file's own packets, and an MP3's sound", async () => {
  const [opus, mp3] = [opusenc(wav(tone.subarray(0, 2 * (24000 - 312)))), newPath("mp3")];
  ffmpeg("-i", save(wav(tone), "wav"), "-ar", 44100, mp3);
  const [copied, encoded] = await Promise.all([opus, mp3].map(async (input) => {
    const sent = [];
    // It stands in for the socket to Discord.
    const connection = {
      state: { status: "ready" },
      subscribe: (player) => player.subscribe(connection),
      prepareAudioPacket: (packet) => sent.push(Buffer.from(packet)),
      dispatchAudio() {},
      setSpeaking() {},
    };
    await once(app.play(connection, input), "idle");
    // The player adds packets of silence, of three bytes.
    return sent.filter(({ length }) => length > 3);
  }));
  assert.deepEqual(copied, audioPacketsOf(opus).map((packet) => Buffer.from(packet)));
  assert.equal(encoded.length, 26);
  assert.ok(levelAt(left(decodedByOpusScript(encoded, 48000, 2)), 440) > 0.4);
});

test("a speaker on Discord is recorded until they fall silent", async () => {
  const packets = encodedByOpusScript(tone, 48000, 2);
  const subscribe = (_, options) => {
    const stream = new AudioReceiveStream(options);
    for (const packet of packets) stream.push(packet);
    return stream;
  };
  const output = newPath();
  await app.record({ receiver: { subscribe } }, "1", output);
  assertAccepted(output);
  assert.ok(snr(tone.subarray(9600, 38400), opusdec(output).subarray(9600, 38400)) > 25);
});

test("the bridge carries a device's packets to a model and its answer back", async (t) => {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  const connect = async () => {
    const far = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
    const [[near]] = await Promise.all([once(server, "connection"), once(far, "open")]);
    t.after(() => far.terminate());
    return [near, far];
  };
  t.after(() => server.close());
  const [[toDevice, device], [toModel, model]] = [await connect(), await connect()];
  await app.bridge(toDevice, toModel);
  const receive = async (socket, count) => {
    const messages = [];
    for await (const [data] of on(socket, "message")) if (messages.push(data) === count) break;
    return messages;
  };

  t.mock.method(console, "warn", () => {});
  device.send(Uint8Array.of(0xfd, 1));
  for (const packet of encodedByOpusScript(tones(8000, [500], 16000), 16000, 1)) {
    device.send(packet);
  }
  const heard = floatsOf16(Buffer.concat(await receive(model, 25)));
  assert.equal(heard.length, 12000);
  assert.ok(levelAt(heard, 500, 24000) > 0.4);

  const answer = rawOf(toInt16(tones(12000, [700], 24000)));
  for (let at = 0; at < answer.length; at += 777) model.send(answer.subarray(at, at + 777));
  model.send("done");
  assert.ok(levelAt(decodedByOpusScript(await receive(device, 26), 16000, 1), 700, 16000) > 0.4);
});

test("two werift peers carry our paced packets, and the recording keeps time through a loss", async (t) => {
  const { send } = dgram.Socket.prototype;
  const strangers = [];
  t.mock.method(dgram.Socket.prototype, "send", function (...args) {
    return args.includes("127.0.0.1") ? send.apply(this, args) : strangers.push(args);
  });
  const [caller, callee] = [1, 2].map(() =>
    new RTCPeerConnection({
      iceServers: [],
      iceUseIpv4: false,
      iceUseIpv6: false,
      iceAdditionalHostAddresses: ["127.0.0.1"],
      iceInterfaceAddresses: { udp4: "127.0.0.1" },
    })
  );
  t.after(() => Promise.all([caller.close(), callee.close()]));
  const describe = async (peer, making) => {
    const description = await making;
    // Given no STUN server, werift would ask a public one.
    for (const { connection } of peer.iceTransports) connection.stunServer = undefined;
    await peer.setLocalDescription(description);
    return peer.localDescription;
  };
  const output = newPath();
  const recorder = await app.recordCall(callee, output);
  const count = 26;
  const allCame = new Promise((resolve) => {
    let came = 0;
    callee.onTrack.subscribe(({ onReceiveRtp }) =>
      onReceiveRtp.subscribe(() => ++came === count - 1 && resolve())
    );
  });
  const track = new MediaStreamTrack({ kind: "audio" });
  caller.addTransceiver(track, { direction: "sendonly" });
  const connected = [caller, callee].map((peer) =>
    peer.connectionStateChange.watch((state) => state === "connected")
  );
  await callee.setRemoteDescription(await describe(caller, caller.createOffer()));
  await caller.setRemoteDescription(await describe(callee, callee.createAnswer()));
  await Promise.all(connected);

  let sequenceNumber = 0;
  for await (const packet of app.playPackets(wav(tone), { paced: true })) {
    const header = new RtpHeader({ sequenceNumber, timestamp: 960 * sequenceNumber++ });
    if (sequenceNumber !== 3) track.writeRtp(new RtpPacket(header, Buffer.from(packet)));
  }
  await allCame;
  await recorder.close();
  assertAccepted(output);
  const pcm = opusdec(output);
  assert.deepEqual([pcm.length, strangers], [2 * (count * 960 - 312), []]);
  assert.ok(snr(tone.subarray(19200, 38400), pcm.subarray(19200, 38400)) > 25);
});
