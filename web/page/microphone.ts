// Records with the browser's own Opus encoder.
import { button, byId, element } from "./dom.ts";
import { failure } from "./error_words.ts";
import { clock } from "./words.ts";

const TYPES = ["webm", "ogg", "mp4"].map((container) => `audio/${container};codecs=opus`);
const TICK_MS = 50;

/** Shows the time and the level, and returns what stops that. */
function showMeter(stream: MediaStream, onStop: () => void): () => void {
  const context = new AudioContext();
  const analyser = new AnalyserNode(context);
  context.createMediaStreamSource(stream).connect(analyser);
  const samples = new Float32Array(analyser.fftSize);
  const [words, level] = [element("p"), element("meter", { ariaLabel: "Level" })];
  const stop = button("Stop recording", onStop);
  const row = element("div", { className: "row recording" }, words, level, stop);
  const startMs = performance.now();
  const timer = setInterval(() => {
    analyser.getFloatTimeDomainData(samples);
    level.value = Math.sqrt(Math.max(...samples, 0));
    words.textContent = `Recording ${clock((performance.now() - startMs) / 1000, 1)}`;
  }, TICK_MS);
  byId("work").append(row);
  stop.focus();
  return () => {
    clearInterval(timer);
    row.remove();
    void context.close();
  };
}

/** Records until the user stops it or the microphone goes away. The container is the browser's. */
export async function record(): Promise<Blob> {
  const mimeType = TYPES.find((type) => globalThis.MediaRecorder?.isTypeSupported(type));
  if (!mimeType) throw failure("no-recorder", `MediaRecorder writes none of ${TYPES.join(", ")}`);
  if (!navigator.mediaDevices) throw failure("not-secure", "navigator.mediaDevices is missing");
  const stream = await navigator.mediaDevices.getUserMedia({ audio: { channelCount: 1 } });
  const recorder = new MediaRecorder(stream, { mimeType, audioBitsPerSecond: 64_000 });
  const hideMeter = showMeter(stream, () => recorder.stop());
  try {
    const chunks: Blob[] = [];
    recorder.ondataavailable = ({ data }) => chunks.push(data);
    recorder.start(1000);
    await new Promise((resolve) => recorder.onstop = resolve);
    return new Blob(chunks, { type: mimeType });
  } finally {
    hideMeter();
    for (const track of stream.getTracks()) track.stop();
  }
}
