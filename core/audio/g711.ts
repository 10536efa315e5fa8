// ITU-T G.711: a sign, three bits of segment and four of step, against 16-bit linear values.

export function ulawToLinear(code: number): number {
  const bits = ~code;
  const magnitude = ((((bits & 15) << 3) + 132) << ((bits >> 4) & 7)) - 132;
  return bits & 128 ? 0 - magnitude : magnitude;
}

export function alawToLinear(code: number): number {
  const bits = code ^ 0x55;
  const segment = (bits >> 4) & 7;
  const step = ((bits & 15) << 4) + 8;
  const magnitude = segment === 0 ? step : (step + 256) << (segment - 1);
  return bits & 128 ? magnitude : -magnitude;
}

/** For each 14-bit value from the lowest up, the code whose value is nearest. */
export function nearestCodes(toLinear: (code: number) => number): Uint8Array {
  const codes = Array.from({ length: 256 }, (_, code) => code)
    .sort((a, b) => toLinear(a) - toLinear(b));
  let index = 0;
  return Uint8Array.from({ length: 1 << 14 }, (_, step) => {
    const value = step * 4 - 32768;
    // A tie goes away from zero, and µ-law's two zeros give the positive one.
    const edge = value >= 0 ? 2 * value + 1 : 2 * value;
    while (index < 255 && toLinear(codes[index]) + toLinear(codes[index + 1]) < edge) index++;
    return codes[index];
  });
}
