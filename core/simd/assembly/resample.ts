// AssemblyScript: the inner loops of the polyphase resampler. `taps` is a multiple of 16.

/** Spreads interleaved frames into one plane per channel. */
export function deinterleave(
  at: usize,
  frames: usize,
  channels: usize,
  planes: usize,
  planeBytes: usize,
): void {
  for (let channel: usize = 0; channel < channels; channel++) {
    let from = at + channel * 4;
    let to = planes + channel * planeBytes;
    for (const end = to + frames * 4; to < end; to += 4, from += channels * 4) {
      store<f32>(to, load<f32>(from));
    }
  }
}

function total(a: v128, b: v128, c: v128, d: v128): f32 {
  const sum = f32x4.add(f32x4.add(a, b), f32x4.add(c, d));
  return (f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1)) +
    (f32x4.extract_lane(sum, 2) + f32x4.extract_lane(sum, 3));
}

/** Four sums run side by side, so that no addition waits for the one before. */
function dot(row: usize, rowBytes: usize, input: usize): f32 {
  let a = f32x4.splat(0), b = a, c = a, d = a;
  for (const end = row + rowBytes; row < end; row += 64, input += 64) {
    a = f32x4.add(a, f32x4.mul(v128.load(row), v128.load(input)));
    b = f32x4.add(b, f32x4.mul(v128.load(row, 16), v128.load(input, 16)));
    c = f32x4.add(c, f32x4.mul(v128.load(row, 32), v128.load(input, 32)));
    d = f32x4.add(d, f32x4.mul(v128.load(row, 48), v128.load(input, 48)));
  }
  return total(a, b, c, d);
}

/** `dot` for two channels at once, which loads each coefficient only once. */
function dotPair(row: usize, rowBytes: usize, left: usize, right: usize, to: usize): void {
  let a = f32x4.splat(0), b = a, c = a, d = a, e = a, f = a, g = a, h = a;
  for (const end = row + rowBytes; row < end; row += 64, left += 64, right += 64) {
    let taps = v128.load(row);
    a = f32x4.add(a, f32x4.mul(taps, v128.load(left)));
    e = f32x4.add(e, f32x4.mul(taps, v128.load(right)));
    taps = v128.load(row, 16);
    b = f32x4.add(b, f32x4.mul(taps, v128.load(left, 16)));
    f = f32x4.add(f, f32x4.mul(taps, v128.load(right, 16)));
    taps = v128.load(row, 32);
    c = f32x4.add(c, f32x4.mul(taps, v128.load(left, 32)));
    g = f32x4.add(g, f32x4.mul(taps, v128.load(right, 32)));
    taps = v128.load(row, 48);
    d = f32x4.add(d, f32x4.mul(taps, v128.load(left, 48)));
    h = f32x4.add(h, f32x4.mul(taps, v128.load(right, 48)));
  }
  store<f32>(to, total(a, b, c, d));
  store<f32>(to, total(e, f, g, h), 4);
}

/** Writes to `to` the row that lies `weight` of the way from `row` to the next one. */
function blend(row: usize, rowBytes: usize, weight: f32, to: usize): void {
  const weights = f32x4.splat(weight);
  for (let i: usize = 0; i < rowBytes; i += 16) {
    const low = v128.load(row + i);
    const rise = f32x4.sub(v128.load(row + rowBytes + i), low);
    v128.store(to + i, f32x4.add(low, f32x4.mul(rise, weights)));
  }
}

/**
 * Makes `frames` interleaved frames. Each moves `down / up` input frames on, starting
 * `phase / up` after the first. `table` has `rows + 1` rows and a spare one; with fewer rows
 * than phases, a phase's row is blended from its neighbours.
 */
export function convolve(
  table: usize,
  rows: u32,
  taps: usize,
  up: u32,
  down: u32,
  phase: u32,
  planes: usize,
  planeBytes: usize,
  channels: usize,
  to: usize,
  frames: usize,
): void {
  const rowBytes = taps * 4;
  const spare = table + (rows + 1) * rowBytes;
  const whole = down / up;
  const part = down % up;
  for (; frames > 0; frames--) {
    let row = table + phase * rowBytes;
    if (rows != up) {
      const place = <f64> phase * <f64> rows / <f64> up;
      const below = <u32> place;
      blend(table + below * rowBytes, rowBytes, <f32> (place - <f64> below), spare);
      row = spare;
    }
    let plane = planes;
    let left = channels;
    for (; left >= 2; left -= 2, plane += 2 * planeBytes, to += 8) {
      dotPair(row, rowBytes, plane, plane + planeBytes, to);
    }
    if (left) {
      store<f32>(to, dot(row, rowBytes, plane));
      to += 4;
    }
    planes += whole * 4;
    if (phase >= up - part) {
      phase -= up - part;
      planes += 4;
    } else phase += part;
  }
}
