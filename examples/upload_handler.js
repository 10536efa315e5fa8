// Turns an uploaded voice note, in Ogg, WebM, MP4 or CAF, into 16 kHz mono 16-bit samples.
// Run: deno serve -A examples/upload_handler.js, or bun examples/upload_handler.js, or see serve.js
// Try: curl --data-binary @examples/sample.opus localhost:8000 -o note.raw
import { decode, OggError } from "oggkit";

export default {
  /** @param {Request} request */
  async fetch(request) {
    try {
      const limits = { decodeBytes: 3600 * 16000 * 2 }; // an hour
      const { pcm } = await decode(request, { rate: 16000, channels: 1, as: "int16", limits });
      return new Response(pcm, { headers: { "content-type": "application/octet-stream" } });
    } catch (error) {
      if (!(error instanceof OggError)) throw error;
      return new Response(error.message, { status: 400 });
    }
  },
};
