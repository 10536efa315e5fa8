// Gets to know a file in stages, so that a long one shows something at once.
import type { Levels, Summary, Warning } from "../protocol.ts";
import type { Task } from "./activity.ts";
import { callOnce, type Helper } from "./helper.ts";
import { type Copy, copyToOgg } from "./importing.ts";
import { type Checked, inSections, sectionCount } from "./sections.ts";

/** This much is read whole in a moment. A larger file is first judged by its ends. */
const SMALL_BYTES = 8 << 20;
/** Shorter audio is measured whole about as soon as it is sketched. */
const SKETCH_FROM_SECONDS = 120;
const SKETCH = { points: 512, milliseconds: 500 };
const POINTS = { perSecond: 200, least: 4096, most: 1 << 18 };

/** Hears of each stage. */
export interface Observer {
  /** With a `copy`, the summary is of that. It comes again if every page tells otherwise. */
  onSummary(summary: Summary, copy: Copy | undefined): void;
  onFindings(findings: Warning[]): void;
  onLevels(levels: Levels): void;
  /** The levels that came last were those of all the audio. */
  onMeasured(levels: Levels): void;
}

function stretched(values: Float32Array | undefined, length: number): Float32Array {
  return new Float32Array(length).map((_, i) =>
    values?.[Math.floor(i / length * values.length)] ?? 0
  );
}

async function measure(
  audio: Checked,
  sketch: Levels | undefined,
  observer: Observer,
  task: Task,
): Promise<void> {
  const { file, exact, duration } = audio;
  const count = sectionCount(duration);
  const wanted = Math.max(POINTS.least, Math.min(POINTS.most, duration * POINTS.perSecond));
  const points = Math.ceil(wanted / count);
  const [peaks, rms] = [sketch?.peaks, sketch?.rms].map((each) => stretched(each, count * points));
  await inSections(audio, task, async (helper, span, index) => {
    const levels = await helper.call("levels", { file, span, points, exact });
    task.signal.throwIfAborted();
    peaks.set(levels.peaks, index * points);
    rms.set(levels.rms, index * points);
    observer.onLevels({ peaks, rms });
  });
  observer.onMeasured({ peaks, rms });
}

/** Opens `input` in `reader`, which then serves to play it, and checks and measures it. */
export async function survey(
  input: Blob,
  reader: Helper,
  observer: Observer,
  task: Task,
): Promise<void> {
  let file = input;
  let copy: Copy | undefined;
  const isSmall = () => file.size <= SMALL_BYTES;
  const open = () => reader.call("open", { file, exact: isSmall() });
  let summary = await open().catch(async (error) => {
    copy = await copyToOgg(input, error, task);
    file = copy.file;
    return open();
  });
  observer.onSummary(summary, copy);

  let sketch: Levels | undefined;
  if (summary.duration > SKETCH_FROM_SECONDS) {
    // Ends that mislead can make a seek fail, and the true waveform follows anyway.
    sketch = await reader.call("sketch", SKETCH).catch(() => undefined);
    if (sketch) observer.onLevels(sketch);
  }

  // The faults of other audio were met when it was copied, and the copy has none.
  const findings = copy
    ? []
    : await (isSmall() ? reader.call("check", { file }) : callOnce("check", { file }, task));
  task.signal.throwIfAborted();
  const byEnds = summary;
  if (!summary.exact) {
    observer.onSummary(summary = await reader.call("open", { file, exact: true }), copy);
  }
  observer.onFindings(copy ? task.warnings : findings);
  const exact = findings.length > 0 || byEnds.exact || byEnds.duration !== summary.duration;
  const audio = { file, exact, duration: summary.duration, reader };
  if (audio.duration > 0) await measure(audio, sketch, observer, task);
}
