// The npm peers: `npm.ts PACKAGE FILE [OUT]`. They are installed beside this file, only for
// benchmarks, so the little that we use of each is typed here.
import { Buffer } from "node:buffer";
import { closeSync, openSync, readFileSync, writeSync } from "node:fs";
import process from "node:process";
import { Readable, type Transform } from "node:stream";
import { SAMPLE_FORMATS } from "../../core/audio/sample_formats.ts";
import { defaultLayout } from "../../core/audio/layout.ts";
import { wavHeader } from "../../core/formats/wav/header.ts";
import { chunksOf, print, timed } from "../jobs/job.ts";

type Class<Instance> = new (...parameters: unknown[]) => Instance;
type Packet = { data: Uint8Array };
interface Peer {
  "prism-media": { default: { opus: { OggDemuxer: Class<Transform> } } };
  "codec-parser": {
    default: Class<
      Record<"parseChunk" | "flush", (chunk?: Uint8Array) => Iterable<{ codecFrames: Packet[] }>>
    >;
  };
  "mediabunny": {
    OGG: unknown;
    BufferSource: Class<unknown>;
    Input: Class<{ getPrimaryAudioTrack(): Promise<unknown> }>;
    EncodedPacketSink: Class<{ packets(): AsyncIterable<Packet> }>;
  };
  "ogg-opus-decoder": {
    OggOpusDecoder: Class<
      & Record<"decode" | "flush", (chunk?: Uint8Array) => Promise<{ channelData: Float32Array[] }>>
      & { ready: Promise<void> }
    >;
  };
}

const [name, path, output] = process.argv.slice(2);
const loaded: unknown = await import(name);
const chunks = chunksOf(path);
const whole = name === "mediabunny" ? readFileSync(path) : undefined;
const total = [0, 0];

function count(packet: Uint8Array): void {
  total[0]++;
  total[1] += packet.length;
}

/** Interleaves and rounds in the plainest fast way, since the package gives planes of floats. */
function toS16(planes: Float32Array[]): Uint8Array {
  const samples = new Int16Array(planes.length * (planes[0]?.length ?? 0));
  planes.forEach((plane, channel) => {
    for (let i = 0, to = channel; i < plane.length; i++, to += planes.length) {
      samples[to] = Math.max(-1, Math.min(1, plane[i])) * 32767;
    }
  });
  return new Uint8Array(samples.buffer);
}

const TASKS: { [Name in keyof Peer]: (module: Peer[Name]) => void | Promise<void> } = {
  "prism-media": (prism) =>
    new Promise((resolve, reject) => {
      const buffers = chunks.map((c) => Buffer.from(c.buffer, c.byteOffset, c.length));
      Readable.from(buffers).pipe(new prism.default.opus.OggDemuxer())
        .on("data", count).on("end", resolve).on("error", reject);
    }),

  "codec-parser"({ default: CodecParser }) {
    const parser = new CodecParser("audio/ogg", { enableFrameCRC32: false });
    for (const chunk of [...chunks, undefined]) {
      for (const page of chunk ? parser.parseChunk(chunk) : parser.flush()) {
        for (const frame of page.codecFrames) count(frame.data);
      }
    }
  },

  async mediabunny({ Input, BufferSource, OGG, EncodedPacketSink }) {
    const input = new Input({ source: new BufferSource(whole), formats: [OGG] });
    const sink = new EncodedPacketSink(await input.getPrimaryAudioTrack());
    for await (const packet of sink.packets()) count(packet.data);
  },

  async "ogg-opus-decoder"({ OggOpusDecoder }) {
    const decoder = new OggOpusDecoder();
    const file = openSync(output, "w");
    await decoder.ready;
    let started = false;
    for (const chunk of [...chunks, undefined]) {
      const { channelData } = await (chunk ? decoder.decode(chunk) : decoder.flush());
      const channels = channelData.length;
      if (channels === 0) continue;
      const spec = { sampleRate: 48000, channels, layout: defaultLayout(channels) };
      if (!started) writeSync(file, wavHeader(spec, SAMPLE_FORMATS.s16le, undefined, false));
      started = true;
      writeSync(file, toS16(channelData));
    }
    closeSync(file);
  },
};

const seconds = await timed(() => TASKS[name as keyof Peer](loaded as never));
if (output === undefined) print({ exact: total, seconds });
