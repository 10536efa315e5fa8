// Splitting three hours of speech in its pauses, and mixing the eight tracks of an hour's call.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { encodingOutcome, wavOutcome } from "../answers.ts";
import { ffmpeg, oggkit, type Outcome, type Plan, type Row, script } from "../row.ts";
import { packetsIn, writeLinks } from "../synthesis.ts";
import type { Workloads } from "../workloads.ts";

const PACKETS_PER_HOUR = 180_000;
const TRACKS = 8;
const SENTENCES = [
  "Good morning.",
  "Shall we begin?",
  "The parcel came back unopened, so we sent it to the other address.",
  "I see.",
  "Who has the figures for March?",
  "They are lower than we thought, though not by much.",
];

/** Sentences with pauses of several lengths and noise under them, at 32 kb/s as calls are recorded. */
function talk(w: Workloads): string {
  return w.cached("talk.opus", (path) => {
    const text = SENTENCES.map((each, i) => `${each}<break time="${700 + 150 * (i % 4)}ms"/>`);
    const speaking = (to: string) =>
      execFileSync("espeak-ng", ["-m", "-w", to, text.join(" ").repeat(3)]);
    const voice = w.cached("talk.wav", speaking);
    const graph = "anoisesrc=a=0.003:seed=1[noise];[0]aresample=48000,volume=0.4[voice];" +
      "[voice][noise]amix=duration=first:normalize=0";
    const encoding = ["-c:a", "libopus", "-application", "voip", "-b:a", "32k"];
    const length = ["-t", String(w.scaled(60, 6))];
    const mixing = ["-v", "error", "-i", voice, "-filter_complex", graph];
    execFileSync("ffmpeg", [...mixing, ...length, ...encoding, path]);
  });
}

/** The talk's packets over and over. Each `track` begins at another place in them. */
function longTalk(w: Workloads, hours: number, track = 0): string {
  return w.cached(`talk-${hours}h-${track}.opus`, (path) => {
    const packets = packetsIn(talk(w));
    const count = w.scaled(hours * PACKETS_PER_HOUR, 100);
    writeLinks(path, 1, count, (i) => packets[(i + 331 * track) % packets.length]);
  });
}

const partsIn = (folder: string) => readdirSync(folder).sort().map((name) => join(folder, name));

/** A file's length in frames, by opusinfo's pre-skip and ffprobe's last granule. */
function framesOf(path: string): number {
  const probe = ["-v", "error", "-show_entries", "stream=duration_ts", "-of", "csv=p=0", path];
  const [, preSkip] = /Pre-skip: (\d+)/.exec(String(spawnSync("opusinfo", [path]).stdout))!;
  return parseInt(String(execFileSync("ffprobe", probe))) - Number(preSkip);
}

/** The parts have to fit, to add up exactly, and to end in 50 ms that stay under -40 dB. */
function checkParts(folder: string, whole: string, maxBytes: number): Outcome {
  const parts = partsIn(folder);
  assert.ok(parts.length > 1 && parts.every((part) => statSync(part).size <= maxBytes));
  assert.equal(parts.reduce((sum, part) => sum + framesOf(part), 0), framesOf(whole));
  for (const part of parts.slice(0, -1)) {
    const end = execFileSync("ffmpeg", [
      "-v",
      "error",
      "-sseof",
      "-1",
      "-i",
      part,
      "-f",
      "s16le",
      "-",
    ]);
    const samples = new Int16Array(new Uint8Array(end.subarray(-4800)).buffer);
    assert.ok(samples.length === 2400 && samples.every((sample) => Math.abs(sample) < 328), part);
  }
  return { exact: parts.length };
}

function mixPlan(w: Workloads, name: string, bitrate?: string): Plan {
  const tracks = Array.from({ length: TRACKS }, (_, track) => longTalk(w, 1, track));
  const out = w.output(name);
  const outcome = () => bitrate ? encodingOutcome(out, tracks[0]) : wavOutcome(out);
  const peer = ffmpeg(
    ...tracks.flatMap((track) => ["-i", track]),
    ...["-filter_complex", `amix=inputs=${TRACKS}:normalize=0`],
    ...bitrate ? ["-c:a", "libopus", "-b:a", bitrate] : [],
    out,
  );
  return {
    ours: {
      ...oggkit("mix", ...tracks, "-o", out, ...bitrate ? ["--bitrate", bitrate] : []),
      outcome,
    },
    peers: [{ ...peer, outcome, target: 1 }],
    bounds: { MB: 200 },
    tolerance: 0.05,
  };
}

export const SPEECH_ROWS: Row[] = [
  {
    name: "speech/split-in-pauses",
    rounds: 3,
    plan(w) {
      const [input, folder] = [longTalk(w, 3), w.output("parts")];
      const maxBytes = w.scaled(24e6, 30_000);
      const theirs = script("peers/ffmpeg_split.ts", input, folder, maxBytes);
      return {
        ours: {
          ...oggkit("split", input, folder, "--max-size", maxBytes, "--pauses"),
          outcome: () => checkParts(folder, input, maxBytes),
        },
        peers: [{
          name: "ffmpeg twice",
          ...theirs,
          outcome: () => ({ exact: partsIn(folder).length }),
          target: 10,
        }],
        bounds: { MB: 150 },
      };
    },
  },
  { name: "speech/mix-to-wav", rounds: 1, plan: (w) => mixPlan(w, "out.wav") },
  { name: "speech/mix-to-opus", rounds: 1, plan: (w) => mixPlan(w, "out.opus", "48k") },
];
