import assert from "node:assert/strict";
import { test } from "node:test";
import { Schedule } from "../core/decode/schedule.ts";

const SECOND = 48000;

/** Plays a schedule through on a made-up clock. Costs are in ms a second. Returns the total ms. */
function simulate(workers, seconds, mostSeconds, decodeMs, deliverMs) {
  let now = 0;
  const schedule = new Schedule(workers, () => now);
  const freeAt = Array(workers).fill(50);
  const spend = (cost, frames, ms) => {
    cost.add(frames, frames / SECOND * ms);
    now += frames / SECOND * ms;
  };
  const queue = [];
  let left = seconds * SECOND;
  const take = (frames) => left - (left -= Math.min(left, frames));
  const queueOwn = () =>
    schedule.ownFrames += queue[queue.push({ frames: take(SECOND) }) - 1].frames;

  while (left > 0 || queue.length > 0) {
    if (queue.length === 0) queueOwn();
    for (let plan; left > 0 && (plan = schedule.plan(mostSeconds * SECOND, left));) {
      for (let own = plan.ownFrames; own > 0; own -= SECOND) queueOwn();
      const frames = take(plan.shareFrames);
      const doneAt = Math.max(now, freeAt.shift()) + frames / SECOND * decodeMs;
      freeAt.push(doneAt);
      queue.push({ frames, doneAt, share: schedule.begin(frames) });
    }
    const { frames, doneAt, share } = queue.shift();
    if (share) {
      now = Math.max(now, doneAt);
      share.doneMs = doneAt;
      schedule.takeOver();
    } else schedule.ownFrames -= frames;
    spend(schedule.decoding, share ? 6 * SECOND : frames, decodeMs);
    spend(schedule.delivery, frames, deliverMs);
  }
  return now;
}

const CASES = [
  // Workers, seconds, the longest share, ms to decode and to deliver a second, the least speed-up.
  [1, 900, 130, 4, 0.5, 1.8],
  [1, 900, 130, 4, 2, 1.75],
  [1, 600, 240, 1.5, 0.1, 1.7],
  [1, 9000, 130, 10, 1, 1.9],
  [3, 900, 130, 4, 0.5, 3],
  [3, 9000, 130, 4, 0.5, 3.5],
  [7, 900, 55, 4, 0.5, 3.5],
];

for (const [workers, seconds, most, decodeMs, deliverMs, least] of CASES) {
  test(`${workers} workers speed ${seconds} s up ${least}-fold, at ${decodeMs} and ${deliverMs} ms a second`, () => {
    const speedUp = seconds * (decodeMs + deliverMs) /
      simulate(workers, seconds, most, decodeMs, deliverMs);
    assert.ok(speedUp >= least, `${speedUp}`);
  });
}
