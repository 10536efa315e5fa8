// Draws the waveform, its marks and its ruler.
import type { Levels, Span } from "../protocol.ts";
import { clock } from "./words.ts";

/** Something at a place in the audio. */
export interface Mark {
  kind: "link" | "fault" | "warning";
  time: number;
  label?: string;
}

export interface Scene {
  duration: number;
  /** The part that is shown. */
  view: Span;
  levels: Levels | undefined;
  marks: Mark[];
  /** Where the chapters start. Their flags are no part of the drawing. */
  chapters: number[];
  pauses: Span[];
  /** Where the parts of the last split start. */
  parts: number[];
}

/** Sizes in CSS pixels. */
const [LABELS_HEIGHT, RULER_HEIGHT, BAR_STEP, BAR_WIDTH, TICK_GAP] = [34, 26, 3, 2, 84];
const TICK_SECONDS = [
  0.01,
  0.05,
  0.1,
  0.25,
  0.5,
  1,
  2,
  5,
  10,
  15,
  30,
  60,
  120,
  300,
  600,
  900,
  1800,
];
/** Quiet audio is drawn larger, by up to 26 dB. */
const LOWEST_TOP = 0.05;

interface Sheet {
  pen: CanvasRenderingContext2D;
  width: number;
  height: number;
  colour(name: string): string;
  xOf(time: number): number;
}

function drawBars({ pen, width, height, colour }: Sheet, scene: Scene, { peaks, rms }: Levels) {
  const { view: { start, end }, duration } = scene;
  const half = (height - LABELS_HEIGHT - RULER_HEIGHT) / 2;
  const top = peaks.reduce((most, peak) => Math.max(most, peak), LOWEST_TOP);
  const pointAt = (x: number) =>
    Math.floor((start + (end - start) * x / width) / duration * peaks.length);
  const [outer, inner] = [new Path2D(), new Path2D()];
  const bar = (path: Path2D, x: number, level: number) => {
    const reach = Math.max(0.5, level / top * (half - 4));
    path.rect(x, LABELS_HEIGHT + half - reach, BAR_WIDTH, 2 * reach);
  };
  for (let x = 0; x < width; x += BAR_STEP) {
    const first = pointAt(x);
    const last = Math.min(peaks.length, Math.max(first + 1, pointAt(x + BAR_STEP)));
    let [peak, power] = [0, 0];
    for (let i = first; i < last; i++) {
      peak = Math.max(peak, peaks[i]);
      power += rms[i] ** 2 / (last - first);
    }
    bar(outer, x, peak);
    bar(inner, x, Math.sqrt(power));
  }
  pen.fillStyle = colour("peaks");
  pen.fill(outer);
  pen.fillStyle = colour("accent");
  pen.fill(inner);
}

function drawRuler({ pen, width, height, colour, xOf }: Sheet, { start, end }: Span): void {
  const least = (end - start) * TICK_GAP / width;
  const step = TICK_SECONDS.find((each) => each >= least) ?? 3600 * Math.ceil(least / 3600);
  pen.fillStyle = colour("faint");
  for (let tick = Math.ceil(start / step); tick * step < end; tick++) {
    const [x, label] = [Math.round(xOf(tick * step)), clock(tick * step, step < 1 ? 2 : 0)];
    if (x + 5 + pen.measureText(label).width > width) break;
    pen.fillRect(x, height - RULER_HEIGHT + 7, 1, 12);
    pen.fillText(label, x + 5, height - RULER_HEIGHT / 2);
  }
}

/** As much of a label as fits in `room`. */
function fitted(pen: CanvasRenderingContext2D, label: string, room: number): string {
  const letters = [...label.slice(0, 120)];
  if (pen.measureText(letters.join("")).width <= room) return letters.join("");
  while (letters.length > 2 && pen.measureText(`${letters.join("")}…`).width > room) letters.pop();
  return letters.length > 2 ? `${letters.join("")}…` : "";
}

function drawPauses({ pen, height, colour, xOf }: Sheet, pauses: Span[]): void {
  pen.fillStyle = colour("pause");
  for (const { start, end } of pauses) {
    // A pause that is narrower than a pixel comes out paler, so thousands do not fill the sheet.
    pen.fillRect(
      xOf(start),
      LABELS_HEIGHT,
      xOf(end) - xOf(start),
      height - LABELS_HEIGHT - RULER_HEIGHT,
    );
  }
}

function drawParts({ pen, height, colour, xOf }: Sheet, starts: number[]): void {
  pen.strokeStyle = colour("text");
  pen.lineWidth = 2;
  pen.setLineDash([5, 4]);
  for (const x of new Set(starts.slice(1).map((start) => Math.round(xOf(start))))) {
    pen.stroke(new Path2D(`M${x} ${LABELS_HEIGHT}V${height - RULER_HEIGHT}`));
  }
}

function drawChapters({ pen, height, colour, xOf }: Sheet, starts: number[]): void {
  pen.fillStyle = colour("chapter");
  for (const x of new Set(starts.map((start) => Math.round(xOf(start))))) {
    pen.fillRect(x, 0, 2, height - RULER_HEIGHT);
  }
}

function drawMarks({ pen, width, height, colour, xOf }: Sheet, marks: Mark[]): void {
  const bottom = height - RULER_HEIGHT;
  const placed = marks.map((mark) => ({ ...mark, x: Math.round(xOf(mark.time)) }))
    .filter(({ x }) => x >= 0 && x <= width).sort((a, b) => a.x - b.x);
  const links = placed.filter(({ kind }) => kind === "link");
  links.forEach(({ label = "", x }, index) => {
    pen.fillStyle = colour("link");
    pen.fillRect(x, LABELS_HEIGHT, 3, bottom - LABELS_HEIGHT);
    const room = (links[index + 1]?.x ?? width) - x - 12;
    if (room < 20) return;
    const text = fitted(pen, label, room);
    pen.fillStyle = colour("well");
    pen.fillRect(x + 3, bottom - 18, pen.measureText(text).width + 8, 18);
    pen.fillStyle = colour("link");
    pen.fillText(text, x + 7, bottom - 8);
  });
  for (const mark of placed.filter(({ kind }) => kind === "fault" || kind === "warning")) {
    const x = Math.max(1, Math.min(width - 1, mark.x));
    pen.fillStyle = colour(mark.kind);
    pen.fillRect(x - 1, LABELS_HEIGHT, 2, bottom - LABELS_HEIGHT);
    pen.fill(new Path2D(`M${x - 7} ${LABELS_HEIGHT - 2}h14l-7 11z`));
  }
}

export function draw(canvas: HTMLCanvasElement, scene: Scene): void {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const { start, end } = scene.view;
  if (width === 0 || end <= start) return;
  const pen = canvas.getContext("2d")!;
  const style = getComputedStyle(canvas);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${style.fontFamily}`;
  pen.textBaseline = "middle";
  const colour = (name: string) => style.getPropertyValue(`--${name}`);
  const xOf = (time: number) => (time - start) / (end - start) * width;
  const sheet = { pen, width, height, colour, xOf };
  drawPauses(sheet, scene.pauses);
  if (scene.levels) drawBars(sheet, scene, scene.levels);
  drawRuler(sheet, scene.view);
  drawParts(sheet, scene.parts);
  drawChapters(sheet, scene.chapters);
  drawMarks(sheet, scene.marks);
}
