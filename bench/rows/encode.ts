// Encoding music and speech, from WAV, FLAC and MP3.
import { encodingOutcome } from "../answers.ts";
import { ffmpeg, oggkit, type Peer, type Plan, program, type Row } from "../row.ts";
import type { Workloads } from "../workloads.ts";

const opusenc = (source: string, out: string) =>
  program("opusenc", "opusenc", "--quiet", "--bitrate", 128, source, out);

function musicPlan(w: Workloads, threads: number, target: number, megabytes: number): Plan {
  const [source, out, unbroken] = [w.musicWav(), w.output("out.opus"), w.music()];
  return {
    ours: {
      ...oggkit("encode", source, out, "--bitrate", 128, "--threads", threads),
      outcome: () => encodingOutcome(out, source, unbroken),
    },
    peers: [{ ...opusenc(source, out), target, outcome: () => encodingOutcome(out, source) }],
    bounds: { "MB": megabytes, "dB worse at a seam": 1, "% off in size": 1 },
  };
}

/** Both have to write the same length, in about the same size. */
function planFor(
  w: Workloads,
  source: string,
  flags: (string | number)[],
  peerFor: (out: string) => Peer,
): Plan {
  const out = w.output("out.opus");
  const outcome = () => encodingOutcome(out, source);
  return {
    ours: { ...oggkit("encode", source, out, ...flags), outcome },
    peers: [{ ...peerFor(out), outcome, target: 1.7 }],
    bounds: { MB: 300 },
    tolerance: 0.05,
    // A resampled length is rounded either way.
    slack: 2,
  };
}

export const ENCODE_ROWS: Row[] = [
  { name: "encode/one-thread", rounds: 3, plan: (w) => musicPlan(w, 1, 1 / 1.1, 200) },
  { name: "encode/two-threads", rounds: 3, plan: (w) => musicPlan(w, 2, 1.6, 300) },
  {
    name: "encode/speech",
    plan(w) {
      const source = w.speechWav();
      const theirs = ["-i", source, "-c:a", "libopus", "-application", "voip", "-b:a", "24k"];
      const flags = ["--application", "voip", "--bitrate", 24];
      return planFor(w, source, flags, (out) => ffmpeg(...theirs, out));
    },
  },
  {
    name: "encode/flac",
    plan(w) {
      const source = w.musicAs("flac");
      return planFor(w, source, ["--bitrate", 128], (out) => opusenc(source, out));
    },
  },
  {
    name: "encode/mp3",
    plan(w) {
      const source = w.musicAs("mp3");
      const theirs = ["-i", source, "-c:a", "libopus", "-b:a", "128k"];
      return planFor(w, source, ["--bitrate", 128], (out) => ffmpeg(...theirs, out));
    },
  },
];
