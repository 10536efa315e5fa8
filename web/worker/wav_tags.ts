// Gives a WAV file the tags that its INFO list has a place for.
import type { Tag } from "../../mod.ts";

/** The ids of the INFO list's items, by the keys that the library reads them as. */
const INFO_IDS = new Map(Object.entries({
  TITLE: "INAM",
  ARTIST: "IART",
  ALBUM: "IPRD",
  COMMENT: "ICMT",
  DATE: "ICRD",
  GENRE: "IGNR",
  COPYRIGHT: "ICOP",
  TRACKNUMBER: "ITRK",
  LANGUAGE: "ILNG",
  ENGINEER: "IENG",
  ENCODEDBY: "ITCH",
  SUBJECT: "ISBJ",
  KEYWORDS: "IKEY",
}));
/** These tell how the audio was stored before it was decoded, so a WAV has no use for them. */
const ENCODER_KEY = /^(ENCODER(_OPTIONS)?|R128_.*|WAVEFORMATEXTENSIBLE_CHANNEL_MASK)$/;

function uint32(value: number): ArrayBuffer {
  const view = new DataView(new ArrayBuffer(4));
  view.setUint32(0, value, true);
  return view.buffer;
}

function chunk(id: string, ...parts: BlobPart[]): Blob {
  const body = new Blob(parts);
  return new Blob([id, uint32(body.size), body, new Uint8Array(body.size % 2)]);
}

/** `wav` with the list after its samples, and the keys that have no place in that. */
export function withInfo(wav: Blob, tags: readonly Tag[]): { wav: Blob; dropped: string[] } {
  const groups = [...Map.groupBy(tags, ([key]) => key.toUpperCase())]
    .filter(([key]) => !ENCODER_KEY.test(key));
  const items = groups.filter(([key]) => INFO_IDS.has(key)).map(([key, group]) =>
    chunk(INFO_IDS.get(key)!, group.map(([, value]) => value).join("; "), "\0")
  );
  const list = chunk("LIST", "INFO", ...items);
  const keys = groups.map(([key]) => key);
  // A larger file is RF64, whose sizes lie elsewhere.
  if (items.length === 0 || wav.size + list.size > 0xffffff00) return { wav, dropped: keys };
  return {
    wav: chunk("RIFF", wav.slice(8), list),
    dropped: keys.filter((key) => !INFO_IDS.has(key)),
  };
}
