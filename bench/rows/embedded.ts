// Decoding and encoding where the system has no libopus.
import { encodingOutcome, wavOutcome } from "../answers.ts";
import { oggkit, program, type Row, script, type Task } from "../row.ts";

/** The command line, with a path to libopus that leads nowhere. */
function withoutLibopus(...args: (string | number)[]): Task {
  const { command } = oggkit(...args, "-q");
  return { command: (runtime) => ["env", "OGGKIT_LIBOPUS=/nonexistent", ...command(runtime)] };
}

export const EMBEDDED_ROWS: Row[] = [
  {
    name: "embedded/decode",
    takesFile: true,
    plan(w) {
      const [file, out] = [w.music(), w.output("out.wav")];
      const outcome = () => wavOutcome(out);
      const peer = script("peers/npm.ts", "ogg-opus-decoder", file, out);
      return {
        ours: { ...withoutLibopus("decode", file, out), outcome },
        peers: [{ name: "ogg-opus-decoder", ...peer, outcome, target: 1 }],
        bounds: { MB: 300 },
      };
    },
  },
  {
    name: "embedded/encode",
    rounds: 3,
    plan(w) {
      const [source, out] = [w.musicWav(), w.output("out.opus")];
      const outcome = () => encodingOutcome(out, source);
      const opusenc = program("opusenc", "opusenc", "--quiet", "--bitrate", 128, source, out);
      return {
        ours: { ...withoutLibopus("encode", source, out, "--bitrate", 128), outcome },
        peers: [{ ...opusenc, outcome, target: 1.2 }],
        bounds: { MB: 300 },
        // The two are different releases of libopus, which need not spend the same bits.
        tolerance: 0.05,
      };
    },
  },
];
