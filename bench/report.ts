// Results as text for a terminal, and as a Markdown table for the docs.
import type { Figures, Result } from "./measure.ts";

export const short = (value: number): string =>
  String(value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

const time = ({ seconds, spread }: Figures) =>
  `${short(seconds)} s${spread > 0 ? ` ±${Math.round(spread * 50)}%` : ""}`;
const pairs = (values: Record<string, number>) =>
  Object.entries(values).map(([name, value]) => `${short(value)} ${name}`).join(", ");

/** One result. `saved` is the same row in an earlier run. */
export function describe(result: Result, judged: boolean, saved?: Result): string {
  const line = (name: string, figures: Figures, rest: string) =>
    `${name.padEnd(40)} ${time(figures).padEnd(16)} ${
      `${short(figures.cpuSeconds)} s CPU`.padEnd(12)
    } ${`${short(figures.peakMegabytes)} MB`.padEnd(8)} ${rest} ${pairs(figures.metrics)}`
      .trimEnd();
  const change = saved ? `${(saved.seconds / result.seconds).toFixed(2)}× the saved speed ` : "";
  const verdict = judged && result.misses.length > 0 ? `MISSED: ${result.misses.join(", ")};` : "";
  return [
    line(`${result.row} on ${result.runtime}`, result, change + verdict),
    ...result.peers.map((peer) =>
      line(
        `  ${peer.name}`,
        peer,
        `${peer.ratio.toFixed(2)}×${
          judged && peer.target ? ` (target ${short(peer.target)}×)` : ""
        }`,
      )
    ),
  ].join("\n");
}

/** The rows that the docs show: what each is called there, and the peer to show it against. */
const HEADLINES: [row: string, title: string, peer: string][] = [
  ["decode/music", "Decode 15 minutes of music", "ffmpeg"],
  ["decode/music", "The same", "libopusfile"],
  ["decode/music", "The same", "opusdec"],
  ["embedded/decode", "The same, with the embedded codec", "ogg-opus-decoder"],
  ["decode/music-to-44.1k", "Decode the music to 44.1 kHz", "ffmpeg"],
  ["decode/5.1", "Decode 5 minutes of 5.1", "ffmpeg"],
  ["decode/one-note", "Decode one voice note, as a command", "ffmpeg"],
  ["decode/one-note", "The same", "opusdec"],
  ["decode/voice-notes", "Decode 500 voice notes, six at once", "libopusfile"],
  ["batch/voice-notes", "Convert a folder of 1,000 to WAV", "libopusfile"],
  ["collection/info", "`info` of 20,000 clips", "libopusfile"],
  ["collection/check", "`check` of the same", "opusinfo"],
  ["encode/two-threads", "Encode 15 minutes of music", "opusenc"],
  ["embedded/encode", "The same, with the embedded codec", "opusenc"],
  ["encode/flac", "Encode 5 minutes of FLAC", "opusenc"],
  ["encode/mp3", "Encode 5 minutes of MP3", "ffmpeg"],
  ["encode/speech", "Encode 5 minutes of speech", "ffmpeg"],
  ["packets/encode", "Encode 9,000 bare packets", "@discordjs/opus"],
  ["packets/encode-embedded", "The same, with the embedded codec", "opusscript"],
  ["packets/decode", "Decode 30,000 bare packets", "@discordjs/opus"],
  ["packets/decode-embedded", "The same, with the embedded codec", "opusscript"],
  ["speech/split-in-pauses", "Split 3 hours of speech in pauses", "ffmpeg twice"],
  ["speech/mix-to-wav", "Mix 8 tracks of an hour to WAV", "ffmpeg"],
  ["speech/mix-to-opus", "The same, to Opus", "ffmpeg"],
  ["gain/music", "Measure the music's loudness", "ffmpeg"],
  ["remux/opus-to-webm", "Remux 1 GB to WebM", "ffmpeg"],
  ["scan/two-threads", "Verify every CRC in 2.3 GB", "libogg"],
  ["scan/one-thread", "The same, on one thread", "libogg"],
  ["check/big", "Check it against the specs", "opusinfo"],
  ["seek/big-80-ms", "Seek in it 5,000 times", "libopusfile"],
  ["info/chain", "Open a chain of 1,000 links", "libopusfile"],
];

const RUNTIME_NAMES = { deno: "Deno", bun: "Bun", node: "Node" };

/** How many times as fast as its peer each headline row is, on each runtime. */
export function markdown(all: Result[]): string {
  const lines = HEADLINES.flatMap(([name, title, peerName]) => {
    const peers = Object.keys(RUNTIME_NAMES).map((wanted) =>
      all.find(({ row, runtime }) => row === name && runtime === wanted)
        ?.peers.find((peer) => peer.name === peerName)
    );
    const first = peers.find(Boolean);
    const ratios = peers.map((peer) => peer?.ratio.toFixed(2) ?? "");
    return first ? [[title, peerName, short(first.seconds), ...ratios]] : [];
  });
  const head = ["Work", "Peer", "Its time, s", ...Object.values(RUNTIME_NAMES)];
  return [head, head.map(() => "---"), ...lines].map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n");
}
