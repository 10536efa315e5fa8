// Any audio as one link of mono Opus, which is what messengers take for a voice note.
import { SAMPLE_FORMATS } from "../audio/sample_formats.ts";
import { ByteBuffer } from "../base/bytes.ts";
import { use } from "../base/closing.ts";
import { OggError } from "../base/error.ts";
import { checkSeconds } from "../base/limits.ts";
import type { TaskOptions } from "../base/task.ts";
import { Cursor } from "../demux/cursor.ts";
import { type LinkState, totalFrames } from "../demux/link.ts";
import { resolveSettings } from "../demux/settings.ts";
import { ChainEncoder } from "../encode/chain_encoder.ts";
import type { Sink } from "../io/sink.ts";
import { MemorySource } from "../io/source.ts";
import { LinkWriter } from "../mux/link_writer.ts";
import type { Engine } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import type { AudioInput } from "../process/audio_input.ts";
import { trimmedRange, type TrimOptions } from "../process/trim.ts";
import { measureWaveform, metered } from "../process/waveform.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import { buildComments } from "../tags/build.ts";
import { NO_COMMENTS } from "../tags/comments.ts";
import { type CopyOptions, PacketCopier, tellOfDropped, WHOLE_LINK } from "./packet_copier.ts";
import type { VoiceForm } from "./voice_apps.ts";

/** The least delay of an encoder, 2.5 ms. opusinfo warns of a shorter pre-skip. */
const MIN_PRE_SKIP = 120;
/**
 * 10 ms, which covers the delay of libopus and of a resampler before it. More than that hides audio
 * that was cut off, and players that ignore the pre-skip would play it.
 */
const MAX_PRE_SKIP = 480;
/** In kb/s. Discord's own clients record at this rate. */
const VOICE_BITRATE = 32;
const WIDE_BAND_SILK = { bandwidth: "wide", content: "speech" } as const;

export interface VoiceSettings extends TaskOptions, CopyOptions, TrimOptions {
  bitrate?: number;
  threads?: number;
}

function fits([{ mapping }, ...others]: readonly LinkState[]): boolean {
  const { codec, channels, family, preSkip } = mapping;
  return others.length === 0 && codec === "opus" && channels === 1 && family === 0 &&
    (preSkip === 0 || (preSkip >= MIN_PRE_SKIP && preSkip <= MAX_PRE_SKIP));
}

/** A link with the same headers and no audio: one empty packet, which its pre-skip covers. */
function leadIn({ serial, mapping, comments }: LinkState): MemorySource {
  const out = new ByteBuffer();
  const writer = new LinkWriter(out, serial, {
    mapping,
    idPacket: mapping.idHeader({ preSkip: MIN_PRE_SKIP }),
    comments: comments === NO_COMMENTS ? buildComments({}) : comments,
  });
  writer.end(MIN_PRE_SKIP);
  return new MemorySource(out.take());
}

async function copyNote(ogg: OggInput, sink: Sink, task: VoiceSettings): Promise<void> {
  const copier = new PacketCopier(sink, task);
  const cursors = [ogg.cursor(task)];
  // Chromium records with no pre-skip. A lead-in gives it one, and takes no audio away.
  if (ogg.links[0].mapping.preSkip === 0) {
    cursors.unshift(Cursor.over(leadIn(ogg.links[0]), {}, resolveSettings({}, true), () => {}));
  }
  for (const cursor of cursors) {
    await cursor.nextLink();
    await copier.copy(cursor, WHOLE_LINK, ogg.reporter);
  }
  await copier.endLink();
}

/** Writes an input that is not live, and returns its length and the RMS of its parts. */
export async function writeVoiceNote(
  audio: AudioInput,
  engine: Engine,
  sink: Sink,
  { points: pointsFor, sampleRate }: VoiceForm<unknown>,
  settings: VoiceSettings,
): Promise<{ duration: number; rms: Float32Array }> {
  const { ogg } = audio;
  const { signal, onProgress, onWarning, bitrate, threads } = settings;
  const mono = { signal, threads, channels: 1 } as const;
  // All of it is read anyway, and a link that the ends hide would decide whether it fits.
  await audio.measure("full");
  const checked = (seconds: number) => {
    if (seconds === 0) throw new OggError("no-audio", "there is no audio for a voice note");
    return seconds;
  };
  const range = await trimmedRange(audio, { signal, threads, trimSilence: settings.trimSilence });
  // A copy would carry the audio that is trimmed off in its pre-roll.
  const isWhole = range.start === undefined && range.end === undefined;
  if (ogg && isWhole && fits(ogg.links) && bitrate === undefined) {
    const seconds = checked(totalFrames(ogg.links) / OPUS_RATE);
    checkSeconds(seconds, ogg.settings.limits);
    const points = pointsFor(seconds);
    await copyNote(ogg, sink, settings);
    return await measureWaveform(audio, points, mono);
  }
  for (const link of ogg?.links ?? []) tellOfDropped(link, ogg!.reporter);
  const opening = audio.source({
    ...mono,
    ...range,
    rate: sampleRate,
    onProgress,
    keepsTags: true,
  });
  return await use(opening, async (whole) => {
    const duration = checked(whole.frames! / whole.spec.sampleRate);
    const [source, levels] = metered(whole, pointsFor(duration));
    const encoding = {
      signal,
      onWarning,
      vendor: settings.vendor,
      bitrate: bitrate ?? VOICE_BITRATE,
      application: "voip",
      ...sampleRate === 16000 && WIDE_BAND_SILK,
    } as const;
    const chain = new ChainEncoder(sink, engine, encoding);
    chain.threads = threads ?? engine.defaultThreads();
    await chain.add({ ...source, spec: { ...source.spec, format: SAMPLE_FORMATS.f32le } });
    await chain.end();
    return { duration, rms: levels.rms };
  });
}
