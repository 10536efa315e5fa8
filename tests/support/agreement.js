// One input has one timeline: every way of reading it is held to a straight decode.
import assert from "node:assert/strict";
import { cut, decode, OggError, open, repair } from "../../mod.ts";
import { assertSameBytes, inChunks } from "./audio.js";

/** Undefined for an `OggError`. Any other error goes on. */
export const unlessRefused = (promise) =>
  promise.catch((error) => error instanceof OggError ? undefined : Promise.reject(error));

async function packetsIn(file, options) {
  const opened = await open(file, options);
  const packets = await Array.fromAsync(opened.packets());
  return { packets, lengths: opened.links.map(({ samples }) => samples) };
}

/**
 * `share` picks the place to seek to, from 0 to 1. Returns false if the file is refused, which it
 * must then be from a pipe too.
 */
export async function assertOneTimeline(file, options, { share, chunkBytes, rate, threads }) {
  // A pipe cannot know of later links, so the format is given.
  const format = { ...options, rate, channels: 1 };
  const straight = await unlessRefused(decode(file, { ...format, threads: 1 }));
  const piped = await unlessRefused(decode(inChunks(file, chunkBytes), format));
  assert.equal(piped === undefined, straight === undefined, "only a file or a pipe is refused");
  if (!straight) return false;
  assertSameBytes(piped.pcm, straight.pcm, "from a pipe,");
  if (threads) {
    assertSameBytes((await decode(file, { ...format, threads })).pcm, straight.pcm, "on threads,");
  }

  const { links, samples, exact } = await open(file, options);
  const framesOf = (link) => Math.floor(link.samples * rate / link.sampleRate);
  assert.ok(exact);
  assert.equal(
    straight.pcm.length,
    links.reduce((sum, link) => sum + framesOf(link), 0),
    "info differs",
  );
  const repaired = await unlessRefused(repair(file, options));
  if (repaired) {
    assert.equal((await open(repaired.bytes)).samples, samples, "repair changed the length");
  }

  await assertSeekAgrees(file, format, straight.pcm, share);
  await assertCutAgrees(file, options, links, share);
  return true;
}

/** After a short pre-roll the samples are only near, so a stream's seek to there is the measure. */
async function assertSeekAgrees(file, format, whole, share) {
  const frame = Math.floor(share * whole.length);
  const read = async (input) => {
    const reader = await (await open(input, format)).reader({ ...format, preRoll: 80 });
    await reader.seek(frame);
    const into = new Float32Array(8 * format.rate);
    return into.subarray(0, await reader.read(into));
  };
  const sought = await read(file);
  assert.equal(sought.length, Math.min(whole.length - frame, 8 * format.rate), "a seek differs");
  assertSameBytes(sought, await read(inChunks(file, 1 << 16)), "after a seek,");
}

/** A cut has the asked length, and begins with the packet that a straight read has there. */
async function assertCutAgrees(file, options, links, share) {
  if (links.some(({ codec }) => codec !== "opus")) return;
  const total = links.reduce((sum, link) => sum + link.samples, 0);
  const start = Math.floor(share * total);
  if (start === total) return;
  const range = { start: `${start}smp`, end: `${start + 200_000}smp`, preRoll: 0 };
  const clip = await packetsIn((await cut(file, { ...options, ...range })).bytes);
  const length = clip.lengths.reduce((a, b) => a + b);
  assert.equal(length, Math.min(total - start, 200_000), "a cut differs");
  if (start === 0) return;
  const { packets, lengths } = await packetsIn(inChunks(file, 1 << 16), options);
  const starts = lengths.map((_, link) => lengths.slice(0, link).reduce((a, b) => a + b, 0));
  const holds = (frame, { link, position, frames }) =>
    frame >= Math.max(0, position) && frame < Math.min(lengths[link], position + frames);
  const there = packets.find((packet) => holds(start - starts[packet.link], packet));
  const first = clip.packets.find(({ position, frames }) => position + frames > 0);
  assertSameBytes(first.data, there.data, "at the start of a cut,");
  assert.equal(0 - first.position, start - starts[there.link] - there.position);
}
