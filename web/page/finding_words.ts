// What a fault or a warning means to someone who uses the page, by its code.
import type { Warning } from "../protocol.ts";

/** Each sentence, with the codes that it stands for. The technical text tells those apart. */
const MEANINGS: Record<string, string[]> = {
  "A short stretch of sound is damaged.": [
    "crc-mismatch",
    "broken-packet",
    "packet-empty",
    "packet-malformed",
    "packet-durations",
    "packet-oversized",
    "partial-frame",
    "input-damaged",
  ],
  "A stretch of sound is missing.": ["page-lost", "packet-dropped"],
  "The file is cut off, so some sound may be missing.": ["truncated", "input-truncated"],
  "The file was not closed properly, as when a recording is interrupted.": ["missing-eos"],
  "The file holds stray data, which is skipped.": ["junk", "stray-page"],
  "A piece of the file comes twice, and is played once.": ["page-repeated", "headers-repeated"],
  "A piece of the recording was sent twice.": ["chunk-repeated"],
  "Pieces of the recording arrived out of order.": ["chunk-order"],
  "Pieces of the file are out of order.": ["page-order"],
  "The start or the end of the sound is marked wrongly, so some players may stop early.": [
    "page-after-eos",
    "missing-bos",
    "misplaced-bos",
    "serial-reused",
  ],
  "The file breaks a small rule of its format. The sound is not affected.": [
    "page-flags",
    "other-stream",
    "header-layout",
    "header-granule",
    "header-version",
    "header-size",
    "byte-order",
    "input-rate",
    "granule-without-packet",
    "granule-on-empty-eos",
    "packet-padding",
    "packet-frames",
    "significant-bits",
    "extra-header",
  ],
  "A part of the file is in another format, and is skipped.": ["link-skipped"],
  "The recording begins in the middle of a broadcast.": ["joined-late"],
  "Players may disagree by a moment on where the sound starts or ends.": [
    "pre-skip-short",
    "pre-skip-conflict",
    "end-trim",
    "inner-trim",
    "edit-list",
  ],
  "The file does not say clearly how its sound is laid out, so that was guessed.": [
    "unknown-family",
    "wav-format",
  ],
  "The tags are missing or damaged.": ["comment-missing", "comment-truncated"],
  "A tag is badly written, and may look wrong.": ["comment-format", "comment-encoding"],
  "A picture in the file cannot be read.": ["bad-picture"],
  "A loudness tag is wrong, so players may differ in volume.": ["gain-tag", "replaygain-tag"],
  "The file's timing is wrong, so players may show a wrong length or seek badly.": [
    "first-granule",
    "granule-missing",
    "granule-behind",
    "wav-length",
    "ends-misled",
    "length-not-held",
    "clock-restart",
  ],
  "The recording has a gap, which is skipped.": ["granule-jump", "gap-too-long", "timestamp-jump"],
  "A part of the file has no sound.": ["no-audio", "pre-skip-past-end"],
  "The beginning of the file is missing, which says how to play the rest.": ["no-headers"],

  "The file's parts differ in channels or rate, so they were made alike.": ["links-differ"],
  "The video or another track was left out.": ["stream-dropped"],
  "A tag, a picture or a chapter could not be kept in full.": [
    "metadata-dropped",
    "chapters-dropped",
  ],
  "Other players may play this file at another volume.": ["gain-not-held"],
  "This format holds only two channels, so the sound was mixed to stereo.": ["channels-mixed"],
  "A chapter was skipped, or the chapters were put in order.": ["chapter-list", "chapter-empty"],
  "A part of a list of tags was skipped.": ["tag-list"],
  "The sound is too short or too quiet for its loudness to be measured.": ["no-loudness"],
  "The volume was raised less than was asked, so that the sound does not distort.": [
    "peak-limited",
  ],
  "A setting could not be followed exactly.": ["setting-ignored", "unknown-option"],
  "The file's name does not fit its format.": ["output-misnamed"],
  "The folder also holds parts of an earlier split.": ["stale-parts"],
  "The file's owner or its other names could not be kept.": ["attributes-lost", "hard-link"],
  "The work was done in a slower way, with the same result.": ["embedded-decoder", "worker-failed"],

  // These codes are the page's own.
  "WAV holds only the common tags, and no cover or chapters. Ogg Opus keeps them all.": [
    "wav-tags",
  ],
  "This format holds one track, so the tracks were joined under the first one's tags.": [
    "links-merged",
  ],
  "The sound could not be copied into this format, so it was encoded again.": ["encoded-again"],
};

const WORDS = new Map(
  Object.entries(MEANINGS).flatMap(([words, codes]) => codes.map((code) => [code, words])),
);
/** For a code that the library has gained since this table was written. */
const OTHERS = {
  error: "The file has a fault, and some players may stumble over it.",
  warning: "Something about the file is unusual.",
};

export function findingWords({ code, severity, count }: Warning): string {
  const words = WORDS.get(code) ?? OTHERS[severity];
  return count ? `${words} This happens ${count.toLocaleString("en")} more times.` : words;
}
