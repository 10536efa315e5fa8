// Which decoder state a lane should start from. The choice changes only how soon states meet.
//
// A fresh state mostly meets the true one after some 8 seconds. One from earlier in the link can
// take 70, as CELT's estimate of the noise floor climbs back from a silence at only 2.4 dB a
// second. But what a mode leaves idle stays as it was, and a fresh state never comes by that.

/** A decoder's state before and after it heard some packets. */
export interface Trial {
  before: Uint8Array;
  after: Uint8Array;
}

/** Whether the two differ in a word that neither has touched, and so will go on differing. */
export function differWhileIdle(fresh: Trial, earlier: Trial): boolean {
  const [a, b, c, d] = [fresh.before, fresh.after, earlier.before, earlier.after]
    .map(({ buffer, byteOffset, length }) => new Int32Array(buffer, byteOffset, length >> 2));
  for (let i = 0; i < a.length; i++) {
    if (a[i] !== c[i] && a[i] === b[i] && c[i] === d[i]) return true;
  }
  return false;
}
