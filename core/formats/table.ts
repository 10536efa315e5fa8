import { hasMagic } from "../base/bytes.ts";
import { RemediableError } from "../base/error.ts";
import { isAudioKind, sniffFile } from "../base/sniff.ts";
import { NotOggError } from "../demux/why_not_ogg.ts";
import { HEADER_BYTES } from "../ogg/page.ts";
import type { AudioFormat } from "./format.ts";
import { isMp3 } from "./mp3/detect.ts";

/** The first page holds one packet of one segment. */
const isOggFlac = (head: Uint8Array) =>
  hasMagic(head, "OggS") && hasMagic(head, "\x7fFLAC", HEADER_BYTES + 1);

/** Every format. Reading, writing, messages, the help and the search of folders all go by it. */
export const FORMATS: readonly AudioFormat[] = [
  {
    name: "WAV",
    extensions: ["wav", "wave", "bwf", "rf64"],
    codec: "pcm",
    test: (head) => sniffFile(head) === "WAV",
    reader: () => import("./wav/reader.ts"),
  },
  {
    name: "FLAC",
    extensions: ["flac"],
    codec: "flac",
    test: (head) => hasMagic(head, "fLaC") || isOggFlac(head),
    reader: () => import("./flac/reader.ts"),
  },
  {
    name: "AIFF",
    extensions: ["aiff", "aif", "aifc"],
    codec: "pcm",
    test: (head) => sniffFile(head) === "AIFF",
    reader: () => import("./aiff/reader.ts"),
  },
  {
    name: "MP3",
    extensions: ["mp3"],
    codec: "mp3",
    test: isMp3,
    reader: () => import("./mp3/reader.ts"),
    writer: { maxChannels: 2, load: () => import("./mp3/writer.ts") },
  },
];

export function formatOf(head: Uint8Array, isAll: boolean): AudioFormat | undefined {
  return FORMATS.find((format) => format.test(head, isAll));
}

/** Such as "WAV, FLAC, AIFF". */
export function formatNames(): string {
  return FORMATS.map(({ name }) => name).join(", ");
}

/** Adds the step that helps to the error of a call that needs packets, and met other audio. */
export function withRemedy(error: unknown): unknown {
  if (!(error instanceof NotOggError)) return error;
  const { code, head, message, offset } = error;
  const kind = sniffFile(head);
  const format = formatOf(head, false) ?? FORMATS.find(({ name }) => name === kind);
  const isUnnamed = code === "not-ogg" && kind === undefined;
  const problem = format && isUnnamed ? `this is ${format.name}, not Ogg` : message;
  if (format) return new RemediableError(code, problem, "encode", offset);
  const isAudio = code === "unsupported-codec" || isAudioKind(kind);
  return isAudio ? new RemediableError(code, problem, "convert", offset) : error;
}

/** What can be encoded to. */
export const CODEC_NAMES = [
  "opus",
  "pcm",
  ...FORMATS.filter(({ writer }) => writer).map(({ codec }) => codec),
];
