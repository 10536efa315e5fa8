// A waveform as text for a terminal, and as SVG.
import { clock } from "../core/base/text.ts";
import type { Waveform } from "../mod.ts";

const ROWS = 8;
/** A cell that is filled from below, in eighths. */
const BLOCKS = " ▁▂▃▄▅▆▇█";
const SVG = { width: 1000, height: 200, peaks: "#8fb8ec", rms: "#1f62c4" };

function highest({ peaks }: Waveform): number {
  return peaks.reduce((top, peak) => Math.max(top, peak), 0);
}

/** Bars of the peaks, with the highest at full height, and then a line that gives the scale. */
export function toLines(levels: Waveform): string[] {
  const top = highest(levels);
  const eighths = Array.from(levels.peaks, (peak) => Math.round(peak / (top || 1) * 8 * ROWS));
  const row = (below: number) =>
    eighths.map((height) => BLOCKS[Math.max(below ? 0 : 1, Math.min(8, height - 8 * below))]);
  const rows = Array.from({ length: ROWS }, (_, i) => row(ROWS - 1 - i).join("").trimEnd());
  const peak = top > 0 ? `peak ${(20 * Math.log10(top)).toFixed(1)} dBFS` : "silence";
  return [...rows, `${clock(levels.duration)}, ${peak}`];
}

/** The outline of some levels, mirrored at 0. A point is 1 wide, and full scale is 100 high. */
function outline(levels: Float32Array): string {
  const heights = Array.from(
    levels,
    (level) => +(100 * Math.max(0.003, Math.min(1, level))).toFixed(2),
  );
  const upper = heights.map((height) => `V${-height}h1`);
  const lower = heights.reverse().map((height) => `V${height}h-1`);
  return `M0 0${upper.join("")}${lower.join("")}z`;
}

/** An image that stretches to any size. Its two paths have classes, for a page's own colours. */
export function toSvg({ peaks, rms, duration }: Waveform): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${SVG.width}" height="${SVG.height}" ` +
    `viewBox="0 -100 ${peaks.length} 200" preserveAspectRatio="none" role="img">`,
    `<title>Waveform, ${clock(duration)}</title>`,
    `<path class="peaks" fill="${SVG.peaks}" d="${outline(peaks)}"/>`,
    `<path class="rms" fill="${SVG.rms}" d="${outline(rms)}"/>`,
    "</svg>\n",
  ].join("\n");
}
