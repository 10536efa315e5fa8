// One command on a folder of voice notes, against a C loop over libopusfile.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { oggkit, type Outcome, program, type Row } from "../row.ts";

/** The frames in all of a folder's WAV files, which must be 16-bit mono at 16 kHz. */
function framesIn(folder: string): Outcome {
  let frames = 0;
  for (const name of readdirSync(folder).filter((name) => name.endsWith(".wav"))) {
    const wav = readFileSync(join(folder, name));
    const [rate, frameBytes] = [wav.readUInt32LE(24), wav.readUInt16LE(32)];
    if (rate !== 16000 || frameBytes !== 2) throw new Error(`${name} is not 16 kHz mono`);
    frames += (wav.length - wav.indexOf("data") - 8) / frameBytes;
  }
  return { exact: frames };
}

export const BATCH_ROWS: Row[] = [{
  name: "batch/voice-notes",
  rounds: 3,
  plan(w) {
    const [notes, out] = [w.notes(), w.output("wav")];
    // The C loop has less to do: it stays at 48 kHz, and writes nothing.
    const loop = program("libopusfile", w.peer(), "notes", notes, readdirSync(notes).length);
    return {
      ours: {
        ...oggkit("decode", notes, "--out-dir", out, "--rate", "16k"),
        outcome: () => framesIn(out),
      },
      peers: [{ ...loop, target: 1.5 }],
    };
  },
}];
