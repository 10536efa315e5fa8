/** RFC 7845 §7.1 suggests an order from 8 to 40. */
const ORDER = 24;
/** How much of a signal's end the prediction is fitted to. */
export const LPC_WINDOW_FRAMES = 640;

/** Burg's method, whose filter is always stable: x[n] ≈ Σ a[k] · x[n − 1 − k]. */
function predictor(signal: Float64Array, order: number): Float64Array {
  let a = new Float64Array(0);
  const [forward, backward] = [signal.slice(), signal.slice()];
  for (let m = 0; m < order; m++) {
    let cross = 0;
    let power = 1e-20;
    for (let n = m + 1; n < signal.length; n++) {
      cross += forward[n] * backward[n - 1];
      power += forward[n] ** 2 + backward[n - 1] ** 2;
    }
    const reflection = 2 * cross / power;
    for (let n = signal.length - 1; n > m; n--) {
      backward[n] = backward[n - 1] - reflection * forward[n];
      forward[n] -= reflection * backward[n - 1];
    }
    const before = a;
    a = Float64Array.of(...before.map((c, k) => c - reflection * before[m - 1 - k]), reflection);
  }
  return a;
}

/**
 * Continues interleaved audio for `frames` more, fading to silence, so that an encoder meets no
 * edge at the end (RFC 7845 §7.1).
 */
export function extrapolate(tail: Float32Array, channels: number, frames: number): Float32Array {
  const known = tail.length / channels;
  const made = new Float32Array(frames * channels);
  for (let channel = 0; channel < channels && known > 0; channel++) {
    const signal = new Float64Array(known + frames);
    let peak = 0;
    for (let n = 0; n < known; n++) {
      signal[n] = tail[n * channels + channel];
      peak = Math.max(peak, Math.abs(signal[n]));
    }
    const a = predictor(signal.subarray(0, known), Math.min(ORDER, known >> 2));
    for (let n = 0; n < frames; n++) {
      const next = a.reduce((sum, c, k) => sum + c * signal[known + n - 1 - k], 0);
      signal[known + n] = Math.min(Math.max(next, -2 * peak), 2 * peak);
      // The first half stays whole, since the resampler and the codec's overlap read it.
      const fade = Math.cos(Math.PI * Math.max(0, n / frames - 0.5)) ** 2;
      made[n * channels + channel] = signal[known + n] * fade;
    }
  }
  return made;
}
