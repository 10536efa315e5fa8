// What reading and writing Apple's Core Audio Format have in common.

/** The magic, the version and the flags. */
export const FILE_HEADER_BYTES = 8;
/** A type and a 64-bit size. */
export const CHUNK_HEADER_BYTES = 12;
/** The count of packets, and the valid, priming and remainder frames. */
export const TABLE_HEADER_BYTES = 24;
/** The audio data begins with a count of edits. */
export const EDIT_COUNT_BYTES = 4;

/**
 * Marks our own `uuid` chunk, which holds the Opus ID header. CAF has no field for its gain or
 * its input rate, and other readers skip such a chunk.
 */
export const HEADER_UUID = "\x7c\x1e\x5b\x0d\x93\x6a\x4f\x21\xb4\x58\x0e\xc7\x2a\x91\x66\xd3";

/** The information chunk's keys that are comments under another name. */
export const INFO_KEYS: ReadonlyMap<string, string> = new Map([
  ["title", "TITLE"],
  ["artist", "ARTIST"],
  ["album", "ALBUM"],
  ["genre", "GENRE"],
  ["composer", "COMPOSER"],
  ["lyricist", "LYRICIST"],
  ["copyright", "COPYRIGHT"],
  ["comments", "COMMENT"],
  ["track number", "TRACKNUMBER"],
  ["recorded date", "DATE"],
  ["encoding application", "ENCODER"],
]);
