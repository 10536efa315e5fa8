// Makes OggPCM of audio that is not Opus. The library decodes WAV, FLAC and AIFF, and the browser
// decodes the rest. That includes MP3, whose codec has a licence that keeps it out of the page.
import type { Description } from "../protocol.ts";
import type { Task } from "./activity.ts";
import { codeOf, failure } from "./error_words.ts";
import { Helper } from "./helper.ts";

export interface Copy {
  file: Blob;
  /** What it was made from, where the library knows that. */
  from: Description | undefined;
}

/** The library's errors for audio that another decoder may still know. */
const FOREIGN = /^(not-ogg|unsupported-(codec|format)|bad-(container|wav|flac|aiff|mp3))$/;
/** The browser resamples as it decodes, and tells no file's own rate. This is the rate of Opus. */
const USUAL_RATE = 48000;
/** The browser decodes a file whole, into 1.4 GB for each hour of stereo. */
const MAX_SECONDS = 2 * 3600;
/** Samples go to the worker in blocks, so that they are never all in memory twice. */
const BLOCK_FRAMES = 1 << 19;

/** The length that the browser's player sees, which takes little reading. NaN if it sees no audio. */
async function playerSeconds(file: Blob): Promise<number> {
  const player = new Audio();
  const url = URL.createObjectURL(file);
  await new Promise((resolve) => {
    Object.assign(player, { preload: "metadata", onloadedmetadata: resolve, onerror: resolve });
    player.src = url;
  });
  const { duration } = player;
  player.removeAttribute("src");
  player.load();
  URL.revokeObjectURL(url);
  return duration;
}

/** `refusal` is why the library would not read the file. */
async function decodeInBrowser(file: Blob, rate: number, refusal: Error): Promise<AudioBuffer> {
  const refuse = (why: string) =>
    codeOf(refusal)?.startsWith("bad-")
      ? refusal
      : failure("not-audio", `${refusal.message}. ${why}`);
  const seconds = await playerSeconds(file);
  if (isNaN(seconds)) throw refuse("The browser's player does not know it");
  // A recording that states no length is taken to be endless.
  if (seconds > MAX_SECONDS && seconds < Infinity) {
    throw failure(
      "too-long",
      `it lasts ${Math.round(seconds)} s, and the limit is ${MAX_SECONDS} s`,
    );
  }
  return await new OfflineAudioContext(1, 1, rate).decodeAudioData(await file.arrayBuffer())
    .catch(({ message }) => Promise.reject(refuse(`The browser's decoder says: ${message}`)));
}

async function copyOfSamples(
  audio: AudioBuffer,
  tags: Description["tags"],
  helper: Helper,
  task: Task,
): Promise<Blob> {
  const { sampleRate, numberOfChannels: channels, length } = audio;
  await helper.call("startCopy", { sampleRate, channels, tags });
  for (let at = 0; at < length; at += BLOCK_FRAMES) {
    const planes = Array.from(
      { length: channels },
      (_, channel) => audio.getChannelData(channel).slice(at, at + BLOCK_FRAMES),
    );
    await helper.call("addToCopy", { planes });
    task.onProgress(at / length);
  }
  return await helper.call("endCopy", undefined);
}

/** `error` is what the library said when it was to open `input`. It stands unless that is other audio. */
export async function copyToOgg(input: Blob, error: Error, task: Task): Promise<Copy> {
  if (input.size === 0) throw failure("empty", error.message);
  const ifForeign = (each: Error) => {
    if (!FOREIGN.test(codeOf(each) ?? "")) throw each;
    error = each;
    return undefined;
  };
  ifForeign(error);
  const helper = new Helper(task.signal);
  try {
    const known = await helper.call("describe", { file: input }, task).catch(ifForeign);
    const file = known && known.name !== "MP3" &&
      await helper.call("toOgg", { file: input }, task).catch(ifForeign);
    if (file) return { file, from: known };
    const audio = await decodeInBrowser(input, known?.sampleRate ?? USUAL_RATE, error);
    // Tags that cannot be read are no reason to refuse the audio, and the page says that it has none.
    const from = known ??
      await helper.call("describeOther", { file: input }, task).catch(() => undefined);
    return { file: await copyOfSamples(audio, from?.tags ?? [], helper, task), from };
  } finally {
    helper.close();
  }
}
