// Writes any Opus or OggPCM in any of the page's formats. Opus is copied wherever it can be.
import * as oggkit from "../../mod.ts";
import type { Target } from "../protocol.ts";
import { collect } from "./blob_output.ts";
import { chaptersOf, withEdits } from "./edits.ts";
import { withInfo } from "./wav_tags.ts";

type Task = oggkit.TaskOptions;

/** The errors which say that the packets, as they are, do not fit the container. */
const MISFITS = ["cannot-hold", "layouts-differ"];

function note(task: Task, code: string, message: string): void {
  task.onWarning?.({ severity: "warning", code, message, offset: 0, time: 0, section: "" });
}

async function look(file: Blob): Promise<Pick<oggkit.OggFile, "links" | "container">> {
  const opened = await oggkit.open(file, { exact: true });
  const { links, container } = opened;
  await opened.close();
  return { links, container };
}

function tellOfMerge(links: readonly oggkit.Link[], task: Task): void {
  if (links.length > 1) note(task, "links-merged", `made one link of ${links.length}`);
}

async function toWav(file: Blob, links: readonly oggkit.Link[], task: Task): Promise<Blob> {
  const plain = await collect((output) =>
    oggkit.decodeToWav(file, { ...task, exact: true, output })
  );
  const { wav, dropped } = withInfo(plain, links[0].tags);
  if (dropped.length > 0) note(task, "wav-tags", `WAV has no place for ${dropped.join(", ")}`);
  tellOfMerge(links, task);
  return wav;
}

/** One link of OggPCM, with the first link's tags and the chapters of all. */
async function flattened(
  file: Blob,
  links: readonly oggkit.Link[],
  channels: 2 | undefined,
  task: Task,
): Promise<Blob> {
  const wav = await collect((output) =>
    oggkit.decodeToWav(file, { ...task, exact: true, channels, output })
  );
  // Decoding has applied the gain that the R128 tags count from.
  const tags = links[0].tags.filter(([key]) => key !== "" && !/^R128_/i.test(key));
  const pcm = await collect((output) =>
    oggkit.encode(wav, { ...task, codec: "pcm", tags, output })
  );
  let end = 0;
  const chapters = links.flatMap((link) => {
    const offset = end;
    end += link.duration;
    return chaptersOf(link).filter(({ start }) => start < link.duration)
      .map((chapter) => ({ ...chapter, start: offset + chapter.start }));
  });
  return await withEdits({ file: pcm, edits: [{ link: 0, chapters }] }, task);
}

async function toOpus(
  file: Blob,
  container: oggkit.Container,
  bitrate: number | undefined,
  task: Task,
): Promise<Blob> {
  const { links, container: present } = await look(file);
  const options = { ...task, container, exact: true };
  const encode = (from: Blob) =>
    collect((output) => oggkit.encode(from, { ...options, bitrate, output }));
  const copies = bitrate === undefined && links.every(({ codec }) => codec === "opus");
  if (copies && container === "ogg" && present === "ogg") return file;
  const remux = () => collect((output) => oggkit.remux(file, { ...options, output }));
  // Only Ogg holds a chain, and CAF holds at most two channels.
  if (container === "ogg") return await (copies ? remux() : encode(file));
  tellOfMerge(links, task);
  const mixes = container === "caf" && links.some(({ channels }) => channels > 2);
  if (mixes) note(task, "channels-mixed", "CAF holds at most two channels; mixed them to stereo");
  try {
    if (!mixes && links.length === 1) return await (copies ? remux() : encode(file));
    if (!mixes && copies) {
      return await collect((output) => oggkit.join([file], { ...options, merge: true, output }));
    }
  } catch (error) {
    const { code, message } = error as oggkit.OggError;
    if (!MISFITS.includes(code)) throw error;
    if (copies) note(task, "encoded-again", message);
  }
  return await encode(await flattened(file, links, mixes ? 2 : undefined, task));
}

export async function inFormat(file: Blob, { format, bitrate }: Target, task: Task): Promise<Blob> {
  if (format !== "wav" && format !== "voice" && format !== "pcm") {
    return await toOpus(file, format, bitrate, task);
  }
  const { links } = await look(file);
  if (format === "wav") return await toWav(file, links, task);
  const options = { ...task, exact: true };
  if (format === "voice") {
    tellOfMerge(links, task);
    // The file is the same for every app.
    return await collect((output) =>
      oggkit.voiceNote(file, { ...options, app: "whatsapp", output })
    );
  }
  if (links.every(({ codec }) => codec === "pcm")) return file;
  return await collect((output) => oggkit.encode(file, { ...options, codec: "pcm", output }));
}
