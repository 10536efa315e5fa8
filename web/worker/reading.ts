// The calls that look at a file.
import * as oggkit from "../../mod.ts";
import { type JobOf, type Levels, PLAYBACK_RATE, type Summary } from "../protocol.ts";
import { chaptersOf } from "./edits.ts";

const FRONT_COVER = 3;
/** An SVG could hold a script, so only these are shown. */
const IMAGE_TYPE = /^image\/(jpeg|png|gif|webp)$/;
/** What a sketch decodes at each place: RFC 7845's least pre-roll, and then 60 ms. */
const PROBE = { preRoll: 80, frames: 2880 };
/** A sketch has at least this many places, however long they take. */
const FIRST_PROBES = 16;

let opened: oggkit.OggFile;
let player: oggkit.Reader | undefined;

function coverOf({ pictures }: oggkit.Link): Blob | undefined {
  const images = pictures.filter(({ mime }) => IMAGE_TYPE.test(mime));
  const image = images.find(({ type }) => type === FRONT_COVER) ?? images[0];
  return image && new Blob([image.data.slice()], { type: image.mime });
}

export async function warmUp(): Promise<void> {
  await oggkit.codecInfo();
}

export async function open({ file, exact }: JobOf<"open">): Promise<Summary> {
  opened = await oggkit.open(file, { exact });
  player = undefined;
  let end = 0;
  const links = opened.links.map((link) => {
    const { duration, codec, channels, sampleRate } = link;
    const start = end;
    end += duration;
    const tags = link.tags.filter(([key]) => !/^METADATA_BLOCK_PICTURE$/i.test(key));
    const chapters = chaptersOf(link).map((each) => ({ ...each, start: start + each.start }));
    return { start, duration, codec, channels, sampleRate, tags, chapters, cover: coverOf(link) };
  });
  return { duration: opened.duration!, container: opened.container, exact: opened.exact, links };
}

/** `points` is a power of two. The places are halved again and again, for as long as there is time. */
export async function sketch({ points, milliseconds }: JobOf<"sketch">): Promise<Levels> {
  const endMs = performance.now() + milliseconds;
  const [peaks, rms] = [new Float32Array(points), new Float32Array(points)];
  const reader = await opened.reader({ preRoll: PROBE.preRoll });
  const pcm = new Float32Array(PROBE.frames * reader.channels);
  const probe = async (point: number, width: number) => {
    await reader.seek(Math.floor((point + 0.5) / points * reader.samples!));
    const heard = pcm.subarray(0, await reader.read(pcm) * reader.channels);
    const peak = heard.reduce((top, sample) => Math.max(top, Math.abs(sample)), 0);
    const energy = heard.reduce((sum, sample) => sum + sample * sample, 0);
    peaks.fill(peak, point, point + width);
    rms.fill(Math.sqrt(energy / (heard.length || 1)), point, point + width);
  };
  try {
    let width = points / FIRST_PROBES;
    for (let point = 0; point < points; point += width) await probe(point, width);
    while ((width /= 2) >= 1) {
      for (let point = width; point < points && performance.now() < endMs; point += 2 * width) {
        await probe(point, width);
      }
    }
  } finally {
    await reader.close();
  }
  return { peaks, rms };
}

export async function sound({ frame, frames }: JobOf<"sound">): Promise<Float32Array> {
  player ??= await opened.reader({ rate: PLAYBACK_RATE, channels: 2 });
  if (frame >= player.samples!) return new Float32Array(0);
  if (player.position !== frame) await player.seek(frame);
  const pcm = new Float32Array(2 * frames);
  return pcm.subarray(0, 2 * await player.read(pcm));
}

export function levels({ file, span, points, exact }: JobOf<"levels">): Promise<Levels> {
  return oggkit.waveform(file, { ...span, points, exact });
}

export async function check(
  { file }: JobOf<"check">,
  { onProgress }: oggkit.TaskOptions,
): Promise<oggkit.Finding[]> {
  return (await oggkit.check(file, { onProgress })).findings;
}
