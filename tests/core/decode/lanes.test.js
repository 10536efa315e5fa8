// The division of batches among threads, on a simulated clock and with a model of a decoder.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Lanes } from "../../../core/decode/lanes.ts";

/**
 * A state is the last `memory` batches that were heard, and `costOf` a batch's time. Returns the
 * time that it all took, how many batches were run, and the state that each was given out with.
 */
function simulate({ count, threads, memory, window = count, costOf = () => 1 }) {
  const after = (state, number) => [...state, number].slice(-memory);
  const lanes = new Lanes([], (a, b) => String(a) === String(b));
  const [running, given] = [[], []];
  let [now, runs, read] = [0, 0, 0];
  for (;;) {
    for (let item; (item = lanes.takeProven());) given.push(item.from);
    if (given.length === count) return { time: now, runs, given };
    while (read < count && lanes.slots.length < window) lanes.add({ number: read++ }, 8);
    for (
      let slot;
      running.length < threads && (slot = lanes.pick(threads - running.length, true));
    ) {
      slot.item.from = slot.from ?? ["guess"];
      running.push({ slot, doneAt: now + costOf(runs++) });
    }
    const { slot, doneAt } = running.sort((a, b) => a.doneAt - b.doneAt).shift();
    now = doneAt;
    lanes.end(slot, after(slot.item.from, slot.item.number));
  }
}

test("every batch is given out from its true state, however long each takes", () =>
  fc.assert(
    fc.property(
      fc.record({
        count: fc.integer({ min: 1, max: 120 }),
        threads: fc.integer({ min: 1, max: 8 }),
        memory: fc.constantFrom(1, 2, 5, 20, 999),
        window: fc.integer({ min: 1, max: 120 }),
      }),
      fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 }),
      (setup, costs) => {
        const { given } = simulate({ ...setup, costOf: (run) => costs[run % costs.length] });
        const heard = (number) => Array.from({ length: number }, (_, i) => i).slice(-setup.memory);
        assert.deepEqual(given, given.map((_, number) => heard(number)));
      },
    ),
    { seed: 14, numRuns: 200 },
  ));

test("threads share a long file evenly, and little is decoded twice", () => {
  for (const threads of [2, 4, 8]) {
    const { time, runs } = simulate({ count: 900, threads, memory: 2, window: 60 * threads });
    assert.ok(time < 900 / threads * 1.15, `${threads} threads took ${time}`);
    assert.ok(runs < 900 * 1.08, `${threads} threads ran ${runs}`);
  }
});

test("where states never meet, threads are no slower than one and soon stop guessing", () => {
  const { time, runs } = simulate({ count: 900, threads: 2, memory: 999, window: 120 });
  assert.ok(time <= 905, `it took ${time}`);
  assert.ok(runs < 900 * 1.6, `${runs} were run`);
});
