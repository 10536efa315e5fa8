// Turns an uploaded voice note, in any format that oggkit reads, into 16 kHz mono 16-bit samples.
// Run: deno serve -A examples/upload_handler.js, or bun examples/upload_handler.js, or see serve.js
// Try: curl --data-binary @examples/sample.opus localhost:8000 -o note.raw
import { decode, OggError } from "oggkit";

/** What one upload may cost. docs/api.md says what each limit guards against. */
const LIMITS = {
  seconds: 3600,
  channels: 2,
  temporaryBytes: 100e6,
  commentBytes: 10e6,
  links: 1000,
  inventedSeconds: 60,
};

export default {
  /** @param {Request} request */
  async fetch(request) {
    try {
      const { pcm } = await decode(request, {
        rate: 16000,
        channels: 1,
        as: "int16",
        limits: LIMITS,
      });
      return new Response(pcm, { headers: { "content-type": "application/octet-stream" } });
    } catch (error) {
      if (!(error instanceof OggError)) throw error;
      return new Response(error.message, { status: 400 });
    }
  },
};
