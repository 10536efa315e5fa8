// AssemblyScript: the inner loops of the polyphase resampler. `taps` is a multiple of 8.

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

function mulAdd(sum: v128, taps: v128, input: v128): v128 {
  return f32x4.add(sum, f32x4.mul(taps, input));
}

/** Lanes 0 + 2 and 1 + 3 of `a`, and then of `b`. */
function halves(a: v128, b: v128): v128 {
  return f32x4.add(f32x4.shuffle(a, b, 0, 1, 4, 5), f32x4.shuffle(a, b, 2, 3, 6, 7));
}

/** It adds in the same order as `dotFour`, so a sample is the same whichever makes it. */
function dot(row: usize, rowBytes: usize, input: usize): f32 {
  let even = f32x4.splat(0), odd = even;
  for (const end = row + rowBytes; row < end; row += 32, input += 32) {
    even = mulAdd(even, v128.load(row), v128.load(input));
    odd = mulAdd(odd, v128.load(row, 16), v128.load(input, 16));
  }
  const sum = halves(f32x4.add(even, odd), even);
  return f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1);
}

/** `dot` at four inputs that lie `step` apart, which loads each coefficient only once. */
function dotFour(row: usize, rowBytes: usize, input: usize, step: usize): v128 {
  let a = f32x4.splat(0), b = a, c = a, d = a, e = a, f = a, g = a, h = a;
  let second = input + step, third = second + step, fourth = third + step;
  for (const end = row + rowBytes; row < end; row += 32) {
    const even = v128.load(row), odd = v128.load(row, 16);
    a = mulAdd(a, even, v128.load(input));
    e = mulAdd(e, odd, v128.load(input, 16));
    b = mulAdd(b, even, v128.load(second));
    f = mulAdd(f, odd, v128.load(second, 16));
    c = mulAdd(c, even, v128.load(third));
    g = mulAdd(g, odd, v128.load(third, 16));
    d = mulAdd(d, even, v128.load(fourth));
    h = mulAdd(h, odd, v128.load(fourth, 16));
    input += 32, second += 32, third += 32, fourth += 32;
  }
  const low = halves(f32x4.add(a, e), f32x4.add(b, f));
  const high = halves(f32x4.add(c, g), f32x4.add(d, h));
  return f32x4.add(f32x4.shuffle(low, high, 0, 2, 4, 6), f32x4.shuffle(low, high, 1, 3, 5, 7));
}

/** Makes `count` samples with one row. Their inputs lie `step` apart, and they `toStep`. */
function applyRow(
  row: usize,
  rowBytes: usize,
  input: usize,
  step: usize,
  to: usize,
  toStep: usize,
  count: usize,
): void {
  for (; count >= 4; count -= 4, input += 4 * step, to += 4 * toStep) {
    const four = inline.always(dotFour(row, rowBytes, input, step));
    v128.store32_lane(to, four, 0);
    v128.store32_lane(to + toStep, four, 1);
    v128.store32_lane(to + 2 * toStep, four, 2);
    v128.store32_lane(to + 3 * toStep, four, 3);
  }
  for (; count > 0; count--, input += step, to += toStep) store<f32>(to, dot(row, rowBytes, input));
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
 * than phases, a phase's row is blended from its neighbours. Every `up`th frame has the same
 * phase, so those are made together.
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
  for (let first: usize = 0; first < min<usize>(frames, up); first++) {
    let row = table + phase * rowBytes;
    if (rows != up) {
      const place = <f64> phase * <f64> rows / <f64> up;
      const below = <u32> place;
      blend(table + below * rowBytes, rowBytes, <f32> (place - <f64> below), spare);
      row = spare;
    }
    const count = (frames - first - 1) / up + 1;
    for (let channel: usize = 0; channel < channels; channel++, to += 4) {
      applyRow(
        row,
        rowBytes,
        planes + channel * planeBytes,
        down * 4,
        to,
        up * channels * 4,
        count,
      );
    }
    planes += whole * 4;
    if (phase >= up - part) {
      phase -= up - part;
      planes += 4;
    } else phase += part;
  }
}
