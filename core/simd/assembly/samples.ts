// AssemblyScript: whole-vector loops over samples. Each may touch 32 bytes past its buffer.

/** Whether any of `count` floats is NaN or outside [-1, 1]. The 32 bytes after them must be zero. */
export function exceedsUnity(at: usize, count: usize): bool {
  // Without their signs, floats order as integers do, and those compare in a quarter of the time.
  const magnitude = i32x4.splat(0x7fffffff);
  let peak = i32x4.splat(0);
  for (const end = at + count * 4; at < end; at += 32) {
    const pair = i32x4.max_s(
      v128.and(v128.load(at), magnitude),
      v128.and(v128.load(at, 16), magnitude),
    );
    peak = i32x4.max_s(peak, pair);
  }
  return v128.any_true(i32x4.gt_s(peak, f32x4.splat(1)));
}

function toInteger(samples: v128): v128 {
  return i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.mul(samples, f32x4.splat(32768))));
}

/** Rounds `count` floats to saturated 16-bit integers, in place. */
export function floatToS16(at: usize, count: usize): void {
  let to = at;
  for (const end = at + count * 4; at < end; at += 32, to += 16) {
    v128.store(to, i16x8.narrow_i32x4_s(toInteger(v128.load(at)), toInteger(v128.load(at, 16))));
  }
}

/** Widens `count` 16-bit integers to floats. */
export function s16ToFloat(at: usize, count: usize, to: usize): void {
  const scale = f32x4.splat(1.0 / 32768);
  for (const end = at + count * 2; at < end; at += 8, to += 16) {
    v128.store(to, f32x4.mul(f32x4.convert_i32x4_s(v128.load16x4_s(at)), scale));
  }
}
