// What the extension of a file's name promises.
import { type Finding, remark } from "./findings.ts";

/** Each kind of content, with its name and its extensions. The first is the usual one. */
export const KINDS = {
  ogg: { name: "Ogg Opus", extensions: ["opus", "ogg", "oga", "ogx"] },
  oggPcm: { name: "OggPCM", extensions: ["oga", "ogg", "ogx"] },
  webm: { name: "WebM", extensions: ["webm", "weba", "mka", "mkv"] },
  mp4: { name: "MP4", extensions: ["mp4", "m4a", "m4b"] },
  caf: { name: "CAF", extensions: ["caf"] },
  wav: { name: "WAV", extensions: ["wav", "wave", "bwf", "rf64"] },
  raw: { name: "raw samples", extensions: ["raw", "pcm"] },
  flac: { name: "FLAC", extensions: ["flac"] },
  aiff: { name: "AIFF", extensions: ["aiff", "aif", "aifc"] },
  mp3: { name: "MP3", extensions: ["mp3"] },
  aac: { name: "AAC", extensions: ["aac"] },
  wma: { name: "WMA", extensions: ["wma"] },
  amr: { name: "AMR", extensions: ["amr"] },
  jpeg: { name: "JPEG", extensions: ["jpg", "jpeg"] },
  png: { name: "PNG", extensions: ["png"] },
  gif: { name: "GIF", extensions: ["gif"] },
  webp: { name: "WebP", extensions: ["webp"] },
  svg: { name: "SVG", extensions: ["svg"] },
  html: { name: "HTML", extensions: ["html", "htm"] },
} satisfies Record<string, { name: string; extensions: string[] }>;

export type Kind = keyof typeof KINDS;

export function extensionsOf(...kinds: Kind[]): string[] {
  return kinds.flatMap((kind) => KINDS[kind].extensions);
}

/** A path's extension without its dot, and the kind that it stands for, in any case. */
export function kindOfName(path: string): { extension?: string; kind?: Kind } {
  const extension = /[^/\\]\.([^./\\]+)$/.exec(path)?.[1];
  if (!extension) return {};
  const fits = (kind: Kind) => KINDS[kind].extensions.includes(extension.toLowerCase());
  return { extension, kind: (Object.keys(KINDS) as Kind[]).find(fits) };
}

/** A warning if `path` is named for something other than `content`. An unknown name is no promise. */
export function misnamedPath(path: string, content: Kind): Finding | undefined {
  const { extension = "", kind } = kindOfName(path);
  const { name, extensions } = KINDS[content];
  if (!kind || extensions.includes(extension.toLowerCase())) return undefined;
  const remux = content === "ogg" && ["webm", "mp4", "caf"].includes(kind);
  const remedy = `Name it .${extensions[0]}${remux ? ", and remux it afterwards" : ""}`;
  const message = `the output is named like ${KINDS[kind].name}, but holds ${name}. ${remedy}`;
  return remark("output-misnamed", message);
}
