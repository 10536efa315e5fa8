// AssemblyScript: the highest point of interleaved floats, between the samples too. A vector holds
// whichever four samples lie side by side, as it does not matter which channel has the peak.

/** The filter's length in frames, and so also a group's. */
const TAPS: usize = 24;

function highest(lanes: v128): f32 {
  return max(
    max(f32x4.extract_lane(lanes, 0), f32x4.extract_lane(lanes, 1)),
    max(f32x4.extract_lane(lanes, 2), f32x4.extract_lane(lanes, 3)),
  );
}

/** Notes a group's largest sample and largest second difference at `to`. NaN is passed over. */
function survey(at: usize, frameBytes: usize, to: usize): void {
  let size = f32x4.splat(0), bend = size;
  for (const end = at + TAPS * frameBytes; at < end; at += 16) {
    const first = v128.load(at), second = v128.load(at + frameBytes);
    const outer = f32x4.add(first, v128.load(at + 2 * frameBytes));
    size = f32x4.pmax(size, f32x4.abs(first));
    bend = f32x4.pmax(bend, f32x4.abs(f32x4.sub(outer, f32x4.add(second, second))));
  }
  store<f32>(to, highest(size));
  store<f32>(to, highest(bend), 4);
}

/**
 * The highest of the three points in the middle of each window that starts from `at` to `end`. The
 * filters for ¼ and ¾ mirror each other, so they share an even and an odd part.
 */
function oversample(table: usize, at: usize, end: usize, frameBytes: usize): f32 {
  let peak = f32x4.splat(0);
  for (; at < end; at += 16) {
    let half = f32x4.splat(0), even = half, odd = half;
    let row = table, front = at, back = at + (TAPS - 1) * frameBytes;
    for (; front < back; row += 48, front += frameBytes, back -= frameBytes) {
      const a = v128.load(front), b = v128.load(back), sum = f32x4.add(a, b);
      half = f32x4.add(half, f32x4.mul(sum, v128.load(row)));
      even = f32x4.add(even, f32x4.mul(sum, v128.load(row, 16)));
      odd = f32x4.add(odd, f32x4.mul(f32x4.sub(a, b), v128.load(row, 32)));
    }
    const points = f32x4.pmax(f32x4.abs(half), f32x4.add(f32x4.abs(even), f32x4.abs(odd)));
    const wanted = i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(<i32> (end - at)));
    peak = f32x4.pmax(peak, v128.and(points, wanted));
  }
  return highest(peak);
}

/**
 * The highest of `peak`, the samples, and the points within the first `frames` windows. Three groups
 * of zeros must follow the last window, and `notes` has eight bytes for each group. No point is above
 * `bySize` times its window's largest sample plus `byBend` times its largest second difference.
 */
export function truePeak(
  table: usize,
  notes: usize,
  at: usize,
  frames: usize,
  channels: usize,
  bySize: f32,
  byBend: f32,
  peak: f32,
): f32 {
  const frameBytes = channels * 4, groupBytes = TAPS * frameBytes;
  const end = at + frames * frameBytes;
  for (let from = at, note = notes; from < end + groupBytes; from += groupBytes, note += 8) {
    survey(from, frameBytes, note);
    peak = max(peak, load<f32>(note));
  }
  for (; at < end; at += groupBytes, notes += 8) {
    const size = max(load<f32>(notes), load<f32>(notes, 8));
    const bend = max(load<f32>(notes, 4), load<f32>(notes, 12));
    if (bySize * size + byBend * bend <= peak) continue;
    peak = max(peak, oversample(table, at, min(at + groupBytes, end), frameBytes));
  }
  return peak;
}
