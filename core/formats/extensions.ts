// What the extension of a file's name promises.
import { type Finding, remark } from "../base/findings.ts";
import { FORMATS } from "./table.ts";

interface KindOfFile {
  name: string;
  /** The first is the usual one. */
  extensions: readonly string[];
}

/** A key of `KINDS`. */
export type Kind = string;

/** Each kind of content that a name can stand for. */
export const KINDS: Readonly<Record<Kind, KindOfFile>> = {
  ogg: { name: "Ogg Opus", extensions: ["opus", "ogg", "oga", "ogx"] },
  oggPcm: { name: "OggPCM", extensions: ["oga", "ogg", "ogx"] },
  webm: { name: "WebM", extensions: ["webm", "weba", "mka", "mkv"] },
  mp4: { name: "MP4", extensions: ["mp4", "m4a", "m4b"] },
  caf: { name: "CAF", extensions: ["caf"] },
  raw: { name: "raw samples", extensions: ["raw", "pcm"] },
  aac: { name: "AAC", extensions: ["aac"] },
  wma: { name: "WMA", extensions: ["wma"] },
  amr: { name: "AMR", extensions: ["amr"] },
  jpeg: { name: "JPEG", extensions: ["jpg", "jpeg"] },
  png: { name: "PNG", extensions: ["png"] },
  gif: { name: "GIF", extensions: ["gif"] },
  webp: { name: "WebP", extensions: ["webp"] },
  svg: { name: "SVG", extensions: ["svg"] },
  html: { name: "HTML", extensions: ["html", "htm"] },
  ...Object.fromEntries(FORMATS.map((format) => [format.extensions[0], format])),
};

/** The extensions of files that hold Opus packets or OggPCM, and those of all other audio. */
export const PACKET_EXTENSIONS = extensionsOf("ogg", "webm", "mp4", "caf");
export const FORMAT_EXTENSIONS = FORMATS.flatMap(({ extensions }) => extensions);
export const AUDIO_EXTENSIONS = [...PACKET_EXTENSIONS, ...FORMAT_EXTENSIONS];

export function extensionsOf(...kinds: Kind[]): string[] {
  return kinds.flatMap((kind) => KINDS[kind].extensions);
}

/** A path's extension without its dot, and the kind that it stands for, in any case. */
export function kindOfName(path: string): { extension?: string; kind?: Kind } {
  const extension = /[^/\\]\.([^./\\]+)$/.exec(path)?.[1];
  if (!extension) return {};
  const fits = (kind: Kind) => KINDS[kind].extensions.includes(extension.toLowerCase());
  return { extension, kind: Object.keys(KINDS).find(fits) };
}

/** A warning if `path` is named for something other than `content`. An unknown name is no promise. */
export function misnamedPath(path: string, content: Kind, why = ""): Finding | undefined {
  const { extension = "", kind } = kindOfName(path);
  const { name, extensions } = KINDS[content];
  if (!kind || extensions.includes(extension.toLowerCase())) return undefined;
  const what = `the output is named like ${KINDS[kind].name}, but holds ${name}`;
  return remark("output-misnamed", `${what}${why && `, as ${why}`}. Name it .${extensions[0]}`);
}
