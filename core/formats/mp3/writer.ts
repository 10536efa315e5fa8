// An MP3 file: an ID3v2 tag, a summary that makes its length exact, and the encoder's frames.
import { defaultLayout } from "../../audio/layout.ts";
import { ByteBuffer } from "../../base/bytes.ts";
import { remark } from "../../base/findings.ts";
import type { FormatOutput, FormatWriter } from "../format.ts";
import { id3Tag } from "../id3/writer.ts";
import { headerAt } from "./header.ts";
import { chooseSettings } from "./settings.ts";
import { Tally } from "./tally.ts";
import { blankFrame, DECODER_DELAY, summaryFrame, type SummaryToWrite } from "./xing.ts";

/** LAME puts this many samples before the audio, and at least as many after it. */
const ENCODER_DELAY = 576;
/**
 * We add this much silence, so that the audio begins with a frame, at sample 1,152. ffmpeg loses the
 * rest of the delay in a frame that also has padding, and opens no file of a single frame.
 */
const LEAD_SAMPLES = 1152 - ENCODER_DELAY - DECODER_DELAY;
const DELAY = ENCODER_DELAY + LEAD_SAMPLES;
/** The encoder's memory grows with what it is given at once. */
const STEP_SAMPLES = 9216;
/** MP3 holds some overshoot, but LAME's arithmetic does not hold every float. */
const MAX_LEVEL = 8;
const MAX_STATED_BYTES = 2 ** 32 - 1;

function split(samples: Float32Array, channel: number, channels: number, into: Float32Array) {
  const count = samples.length / channels;
  for (let i = 0; i < count; i++) {
    into[i] = Math.max(-MAX_LEVEL, Math.min(samples[i * channels + channel], MAX_LEVEL));
  }
  return into.subarray(0, count);
}

export async function openWriter(output: FormatOutput): Promise<FormatWriter> {
  const { sink, codecs, note } = output;
  const settings = chooseSettings(output);
  const { sampleRate, channels } = settings;
  const encoder = await codecs.mp3Encoder(settings);
  const { length: summaryBytes, samples: frameSamples } = headerAt(blankFrame(settings), 0)!;
  const planes = Array.from({ length: channels }, () => new Float32Array(STEP_SAMPLES));
  const [tally, pending] = [new Tally(summaryBytes), new ByteBuffer()];
  let length = 0;

  const counts = (samples: number, frames: number): SummaryToWrite => {
    const padding = frames * frameSamples - DELAY - samples;
    return { frames, bytes: 0, trims: { delay: DELAY, padding } };
  };
  const expected = sink.patch ? undefined : output.framesAt?.(sampleRate);
  // ffmpeg plays a summary that counts nothing, so this one counts the bytes written so far.
  const opening = expected === undefined
    ? { frames: 0, bytes: summaryBytes, trims: { delay: DELAY, padding: 0 } }
    : counts(expected, Math.ceil((DELAY + expected + ENCODER_DELAY) / frameSamples));
  const tag = id3Tag(output.comments, (expected ?? 0) / sampleRate, note);
  if (tag.bytes.length > 0) await sink.write(tag.bytes);
  await sink.write(summaryFrame(settings, opening));

  const send = async (bytes: Uint8Array) => {
    pending.append(bytes);
    const whole = tally.add(pending.view());
    if (whole.length > 0) await sink.write(whole);
    pending.drop(whole.length);
  };
  await send(encoder.encode(planes.map((plane) => plane.subarray(0, LEAD_SAMPLES))));

  return {
    spec: { sampleRate, channels, layout: defaultLayout(channels) },

    async write(samples) {
      length += samples.length / channels;
      for (let at = 0; at < samples.length; at += STEP_SAMPLES * channels) {
        const step = samples.subarray(at, at + STEP_SAMPLES * channels);
        await send(encoder.encode(planes.map((plane, i) => split(step, i, channels, plane))));
      }
    },

    async end() {
      await send(encoder.finish());
      if (sink.patch) {
        const summary = counts(length, tally.frames);
        if (tally.bytes <= MAX_STATED_BYTES) {
          Object.assign(summary, { bytes: tally.bytes, toc: tally.toc(), audioCrc: tally.crc });
        }
        await sink.patch(summaryFrame(settings, summary), tag.bytes.length);
        const ending = tag.ending(length / sampleRate);
        if (ending) await sink.patch(ending.bytes, ending.position);
      } else if (length !== expected || tally.frames !== opening.frames) {
        const message = "the MP3 header had to be written before the length was known, " +
          "so players will add a little silence at the end";
        note(remark("length-not-held", message));
      }
    },
  };
}
