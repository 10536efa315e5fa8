// packets.ts CODEC encode|decode WAV PASSES: stereo at 64 kb/s, from 16-bit Buffers or to them.
// CODEC is native, embedded, opusscript, or the folder of @discordjs/opus.
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import { installedLibrary, print, timed } from "./job.ts";

type Step = (bytes: Uint8Array) => Uint8Array;

const [codec, work, path, passes] = process.argv.slice(2);
const [RATE, FRAMES, FRAME_BYTES] = [48000, 960, 4];
/** By opus_defines.h: the bitrate, the complexity, and no constraint on the variable bitrate. */
const CONTROLS = [[4002, 64000], [4010, 10], [4020, 0]];
const { createPacketDecoder, createPacketEncoder } = await installedLibrary();

async function ours(native: boolean): Promise<Record<string, Step>> {
  const format = { sampleRate: RATE, channels: 2, native, libopus: native ? undefined : "/none" };
  const encoder = await createPacketEncoder({ ...format, bitrate: 64, complexity: 10 });
  const decoder = await createPacketDecoder({ ...format, raw: "s16le" });
  return { encode: (pcm) => encoder.encode(pcm)[0], decode: (packet) => decoder.decode(packet) };
}

function theirs(): Record<string, Step> {
  const loaded = createRequire(import.meta.url)(codec);
  const coder = loaded.OpusEncoder
    ? new loaded.OpusEncoder(RATE, 2)
    : new loaded(RATE, 2, loaded.Application.AUDIO);
  for (const pair of CONTROLS) (coder.applyEncoderCTL ?? coder.encoderCTL).apply(coder, pair);
  return { encode: (pcm) => coder.encode(pcm, FRAMES), decode: (packet) => coder.decode(packet) };
}

const wav = readFileSync(path);
const size = FRAMES * FRAME_BYTES;
let pieces: Uint8Array[] = [];
for (let at = wav.indexOf("data") + 8; at + size <= wav.length; at += size) {
  pieces.push(wav.subarray(at, at + size));
}
// All decode the same packets.
if (work === "decode") pieces = pieces.map((await ours(true)).encode).map((p) => Buffer.from(p));

const isOurs = codec === "native" || codec === "embedded";
const step = (isOurs ? await ours(codec === "native") : theirs())[work];
const count = Number(passes) * pieces.length;
let bytes = 0;
const seconds = await timed(() => {
  for (let n = 0; n < count; n++) bytes += step(pieces[n % pieces.length]).length;
});
print({ exact: count, near: [bytes], seconds, metrics: { "µs a packet": 1e6 * seconds / count } });
