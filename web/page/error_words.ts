// What an error means to someone who uses the page, by its code.

const OTHER_PROGRAM = "Convert it to WAV with another program first.";
const COMMAND_LINE = "oggkit's command line can do it.";
const UNREADABLE = "The file is too damaged to be read.";
const UNKNOWN_KIND = `Its audio is stored in a way that this page does not know. ${OTHER_PROGRAM}`;
const NO_WASM = "This page needs WebAssembly, which this browser lacks or has turned off.";
const NOT_THERE = "What was asked for is not in this file.";
const STOPPED = "The work stopped unexpectedly. Close some other tabs, and try again.";
const NAME_TAKEN = "The result would have replaced another file.";

/** The codes of the library, then those of the page, then the names of the browser's errors. */
const ERROR_WORDS = new Map(Object.entries({
  "not-ogg": UNKNOWN_KIND,
  "unsupported-codec": UNKNOWN_KIND,
  "unsupported-format": UNKNOWN_KIND,
  "unsupported-version": UNKNOWN_KIND,
  "unsupported-mapping": UNKNOWN_KIND,
  "unsupported-rate": "Its sample rate is too unusual to be converted.",
  "no-headers": "The beginning of the file is missing, which says how to play the rest.",
  "bad-header": UNREADABLE,
  "bad-container": UNREADABLE,
  "bad-wav": UNREADABLE,
  "bad-flac": UNREADABLE,
  "bad-aiff": UNREADABLE,
  "bad-mp3": UNREADABLE,
  "encrypted": "The file is copy-protected, so only the app that it came from can play it.",
  "limit": `The file is too large or too complex for this page. ${COMMAND_LINE}`,
  "no-audio": "There is no sound in it.",
  "out-of-range": "The selection lies past the end of the audio.",
  "bad-image": "The cover is not a JPEG, PNG, GIF or WebP image. Choose another.",
  "bad-chapter-list":
    "Two chapters start together, or one starts after the end. Move or remove it.",
  "cannot-hold": "That format cannot hold this audio. Choose Ogg Opus or WAV.",
  "needs-repair": "The file is damaged. Choose Repair, open the result, and try again.",
  "all-silence":
    "All of it counts as silence, so nothing would be left. Choose a quieter level of silence.",
  "size-too-small":
    "Not even a moment of sound fits in that size, beside the tags and the cover. Choose a larger size.",
  "layouts-differ": "Its tracks are too unlike each other to be joined. Choose Ogg Opus or WAV.",
  "bad-tag-list": "The list of tags cannot be read.",
  "no-chapters": "The file has no chapters.",
  "no-such-link": NOT_THERE,
  "no-such-stream": NOT_THERE,
  "no-picture": NOT_THERE,
  "no-header-gain": "The volume of this kind of file cannot be changed without converting it.",
  "remux-first": "This kind of file cannot be changed as it is. Save it as Ogg Opus first.",
  "input-changed": "The file was changed or moved after it was opened. Open it again.",
  "output-exists": NAME_TAKEN,
  "output-is-input": NAME_TAKEN,
  "http": "The file could not be fetched.",
  "page-not-built": "This copy of oggkit comes without the page.",
  "codec-error": STOPPED,
  "worker-failed": STOPPED,
  "no-libopus": NO_WASM,

  "empty": "The file is empty.",
  "not-audio":
    "It is not audio, or it is a kind that this browser cannot play. If it plays elsewhere, convert it to FLAC first.",
  "too-long": `It is too long for a browser to decode at once. ${OTHER_PROGRAM}`,
  "bad-tag":
    "One of the tags cannot be saved as it is. A tag needs a name in plain letters, such as TITLE.",
  "no-room": `The browser has no room for a result this large. ${COMMAND_LINE}`,
  "no-recorder": "This browser cannot record Opus. Try another.",
  "not-secure": "A browser records only on a page that was opened from a file or over https.",

  "NotAllowedError": "The browser was not allowed to use the microphone. Allow it, and try again.",
  "NotFoundError": "The microphone or the file cannot be found. Check that it is still there.",
  "NotReadableError": "The microphone or the file cannot be read. Another program may be using it.",
}));

export function errorWords(code = ""): string {
  return ERROR_WORDS.get(code) ?? "Something went wrong that the page cannot explain.";
}

/** An error of the page's own. `message` is the technical text. */
export function failure(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}

/** The library's code for an error, or else its name. A DOMException's own code is a number. */
export function codeOf(error: unknown): string | undefined {
  const { code, name } = error as { code?: unknown; name?: string };
  return typeof code === "string" ? code : name;
}
