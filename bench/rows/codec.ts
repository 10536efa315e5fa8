// Decoding and loudness.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { wavOutcome } from "../answers.ts";
import { ffmpeg, oggkit, type Peer, type Plan, program, type Row, script } from "../row.ts";
import type { Workloads } from "../workloads.ts";

function decodePlan(
  w: Workloads,
  file: string,
  flags: (string | number)[],
  peers: (out: string) => Peer[],
): Plan {
  const out = w.output("out.wav");
  const outcome = () => wavOutcome(out);
  return {
    ours: { ...oggkit("decode", file, out, ...flags), outcome },
    peers: peers(out).map((peer) => ({ ...peer, outcome })),
    bounds: { MB: 150 },
    // ffmpeg rounds a resampled length up, by a frame.
    slack: flags.includes("--rate") ? 2 : 0,
  };
}

function libopusfile(w: Workloads, file: string, out: string, target?: number): Peer {
  return { ...program("libopusfile", w.peer(), "decode", file, out), target };
}

/** `count` voice notes to 16 kHz, with `atOnce` calls under way. libopusfile stays at 48 kHz. */
function notesPlan(w: Workloads, count: number, atOnce: number, target?: number): Plan {
  const args = [w.notes(), w.scaled(count, 2)];
  return {
    ours: script("jobs/notes.ts", ...args, atOnce),
    peers: [{ ...program("libopusfile", w.peer(), "notes", ...args), target }],
  };
}

export const CODEC_ROWS: Row[] = [
  {
    name: "decode/music",
    takesFile: true,
    plan: (w) =>
      decodePlan(w, w.music(), [], (out) => [
        { ...libopusfile(w, w.music(), out, 1.6), cpuBound: 1.25 },
        { ...ffmpeg("-i", w.music(), out), target: 1.35 },
        program("opusdec", "opusdec", "--quiet", "--rate", 48000, w.music(), out),
        { name: "ogg-opus-decoder", ...script("peers/npm.ts", "ogg-opus-decoder", w.music(), out) },
      ]),
  },
  {
    name: "decode/music-one-thread",
    takesFile: true,
    plan: (w) =>
      decodePlan(
        w,
        w.music(),
        ["--threads", 1],
        (out) => [libopusfile(w, w.music(), out, 1 / 1.1)],
      ),
  },
  {
    name: "decode/music-to-44.1k",
    takesFile: true,
    plan: (w) =>
      decodePlan(
        w,
        w.music(),
        ["--rate", 44100],
        (out) => [{ ...ffmpeg("-i", w.music(), "-ar", 44100, out), target: 1.15 }],
      ),
  },
  {
    name: "decode/speech-to-16k",
    plan: (w) =>
      decodePlan(
        w,
        w.speech(),
        ["--rate", 16000],
        (out) => [{ ...ffmpeg("-i", w.speech(), "-ar", 16000, out), target: 2 }],
      ),
  },
  {
    name: "decode/5.1",
    plan: (w) =>
      decodePlan(
        w,
        w.surround(),
        [],
        (
          out,
        ) => [libopusfile(w, w.surround(), out), { ...ffmpeg("-i", w.surround(), out), target: 1 }],
      ),
  },
  { name: "decode/voice-notes", plan: (w) => notesPlan(w, 500, 6, 2.1) },
  { name: "decode/notes-one-by-one", rounds: 3, plan: (w) => notesPlan(w, 500, 1) },
  {
    name: "decode/one-note",
    rounds: 25,
    plan(w) {
      const note = join(w.notes(), "1.opus");
      const opusdec = (out: string) =>
        program("opusdec", "opusdec", "--quiet", "--rate", 16000, note, out);
      const plan = decodePlan(
        w,
        note,
        ["--rate", 16000],
        (out) => [
          { ...ffmpeg("-i", note, "-ar", 16000, out), target: 1.3 },
          { ...opusdec(out), target: 0.5, targetOn: ["bun"] },
        ],
      );
      // They reach 16 kHz by different filters.
      return { ...plan, tolerance: 0.1 };
    },
  },
  {
    name: "stall",
    rounds: 1,
    plan: (w) => ({
      ours: script("jobs/stall.ts", w.music(), w.musicWav(5), w.big(0.1), w.outputs),
      bounds: { "ms, the longest stall": 50 },
    }),
  },
  {
    name: "gain/music",
    takesFile: true,
    plan: (w) => ({
      ours: {
        ...oggkit("gain", w.music(), "--dry-run", "--json"),
        outcome: (text) => ({ near: [JSON.parse(text).loudness] }),
      },
      peers: [{
        ...ffmpeg("-i", w.music(), "-af", "ebur128=framelog=verbose", "-f", "null", "-"),
        outcome: (text) => ({ near: [Number(/^ +I: +(\S+) LUFS/m.exec(text)?.[1])] }),
        target: 1.5,
      }],
      bounds: { MB: 300 },
      tolerance: 0.006,
    }),
  },
  {
    name: "pcm/to-wav",
    rounds: 3,
    plan(w) {
      const [file, out] = [w.pcm(), w.output("out.wav")];
      const outcome = () => {
        // The WAV must be the music that it was made from, looped.
        const hash = (...input: string[]) =>
          execFileSync("ffmpeg", ["-v", "error", ...input, "-f", "crc", "-"]);
        assert.deepEqual(
          hash("-i", out),
          hash("-stream_loop", "-1", "-i", w.musicWav(), "-t", String(w.pcmSeconds())),
        );
        return {};
      };
      const both: Peer = {
        name: "scan, then a copy",
        command: (
          runtime,
        ) => [
          "sh",
          "-c",
          'dd if="$1" of="$2" bs=256k && shift 2 && "$@"',
          "sh",
          file,
          out,
          ...oggkit("scan", file).command(runtime),
        ],
        outcome: () => ({}),
        target: 0.5,
      };
      return {
        ours: { ...oggkit("decode", file, out), outcome },
        peers: [both],
        bounds: { MB: 150 },
      };
    },
  },
];
