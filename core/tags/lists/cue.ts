// A CUE sheet. Each TRACK is a chapter, which starts at its INDEX 01.
import type { Tag } from "../comments.ts";
import { badLine, hasLine, type Line, type ReadList } from "./listed.ts";

/** The sectors of a CD, which are the last part of a time. */
const FRAMES_PER_SECOND = 75;
const TRACK = /^TRACK\s+\d+\s+(AUDIO|CDG|MODE\d\/\d+|CDI\/\d+)$/i;
/** The keys for what a track states besides its title. */
const FIELDS = new Map([["PERFORMER", "ARTIST"], ["SONGWRITER", "COMPOSER"], ["ISRC", "ISRC"]]);
/** These say nothing of the chapters. PREGAP and POSTGAP are silence that the file does not hold. */
const PASSED_OVER = /^(REM|CATALOG|CDTEXTFILE|FLAGS|PREGAP|POSTGAP|[;#].*|\/\/.*)$/;

interface Track {
  line: Line;
  isAudio: boolean;
  start?: number;
  title?: string;
  fields: Tag[];
}

function indexOf(value: string, line: Line): { index: number; seconds: number } {
  const [index, minutes, seconds, frames] =
    /^(\d+)\s+(\d+):(\d\d?):(\d\d?)$/.exec(value)?.slice(1).map(Number) ?? [];
  if (!(seconds < 60 && frames < FRAMES_PER_SECOND)) {
    throw badLine(line, "where minutes, seconds and frames up to 74 belong, as in 01:30:74");
  }
  return { index, seconds: minutes * 60 + seconds + frames / FRAMES_PER_SECOND };
}

export const readCue: ReadList = ({ lines, warn }) => {
  if (!lines.some(({ text }) => TRACK.test(text) || /^INDEX\s+01\s+\d+:\d+:\d+$/.test(text))) {
    return;
  }
  const tracks: Track[] = [];
  for (const line of lines) {
    const [, word, rest] = /^(\S+)\s*(.*)$/s.exec(line.text)!;
    const [command, track] = [word.toUpperCase(), tracks.at(-1)];
    // Nothing is escaped, so quotes within the outer ones belong to the text.
    const value = rest.replace(/^["“](.*)["”]$/s, "$1");
    if (command === "TRACK") {
      tracks.push({ line, isAudio: !/\s(MODE\d|CDI)\//i.test(rest), fields: [] });
    } else if (command === "FILE") {
      if (!track) continue;
      throw badLine(line, "and the times after it count from the start of that other file");
    } else if (command === "INDEX") {
      const { index, seconds } = indexOf(value, line);
      if (index !== 1) continue;
      if (!track || track.start !== undefined) throw badLine(line, "which has no TRACK of its own");
      track.start = seconds;
    } else if (command === "TITLE") {
      if (track?.title !== undefined) throw badLine(line, "for a track that has a title already");
      if (track) track.title = value;
    } else if (FIELDS.has(command)) {
      if (value) track?.fields.push([FIELDS.get(command)!, value]);
    } else if (!PASSED_OVER.test(command)) {
      warn(`${hasLine(line)}, which is no command of a CUE sheet; skipped it`);
    }
  }
  return tracks.flatMap(({ line, isAudio, start, title = "", fields }) => {
    if (!isAudio) return warn(`${hasLine(line)}, which is not audio; skipped it`), [];
    if (start === undefined) throw badLine(line, "for a track that has no INDEX 01");
    return [{ start, title, fields, place: `line ${line.number}` }];
  });
};
