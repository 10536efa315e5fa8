// A Cloudflare Worker as a user might write it, with routes that go wrong. workerd.js copies it.
import * as oggkit from "oggkit";
import { OggError } from "oggkit/core";
import { everyCall } from "./every_call.js";
import example from "./example.js";

const bytesOf = async (request) => new Uint8Array(await request.arrayBuffer());
const nextTurn = () => new Promise((resolve) => setTimeout(resolve));

/** Each gives the body of its answer. */
const ROUTES = {
  everyCall,
  note: async (request) => (await oggkit.voiceNote(request, { app: "whatsapp" })).bytes,
  remux: async (request) => (await oggkit.remux(await bytesOf(request))).bytes,
  decode: async (request) => (await oggkit.decode(request)).pcm,
  stream: (request) => request.body.pipeThrough(new oggkit.DecoderStream({ raw: "s16le" })),

  async fromUrl(request) {
    return (await oggkit.decode(await request.text())).pcm;
  },

  /** Ends while a long remux is waiting for its turn, since another remux fails just then. */
  async failBeside(request) {
    const long = await bytesOf(request);
    await Promise.all([
      oggkit.remux(long, { container: "webm" }),
      nextTurn().then(() => oggkit.remux(new Uint8Array(99))),
    ]);
  },

  /** Answers at once, and leaves a call behind that is still loading its codecs. */
  async abandon(request) {
    oggkit.encode(await bytesOf(request), { codec: "mp3" }).catch(() => {});
    await nextTurn();
    return "left";
  },

  async abort(request) {
    const stop = new AbortController();
    const onProgress = ({ bytes }) => bytes > 0 && stop.abort(new Error("stopped halfway"));
    await oggkit.encode(await bytesOf(request), { signal: stop.signal, onProgress });
  },
};

export default {
  async fetch(request) {
    const route = new URL(request.url).pathname.slice(1);
    if (route === "example") return example.fetch(request);
    try {
      return new Response(await ROUTES[route](request));
    } catch (error) {
      return new Response(error instanceof OggError ? error.code : error.message, { status: 400 });
    }
  },
};
