// Any audio as Opus packets of 20 ms, for a player that is given nothing else.
import { defaultLayout } from "../audio/layout.ts";
import { TaskMonitor } from "../base/task.ts";
import { readPackets } from "../decode/packets.ts";
import type { PcmOptions } from "../decode/pcm_options.ts";
import type { LinkState } from "../demux/link.ts";
import { LiveEncoder } from "../encode/live_encoder.ts";
import { OPUS_OPTIONS, type OpusSettings } from "../encode/opus_settings.ts";
import { PLAY_FRAMES, Relay } from "../encode/relay.ts";
import type { Engine } from "../opus/codec.ts";
import { OPUS_RATE } from "../opus/toc.ts";
import type { AudioInput } from "../process/audio_input.ts";
import { inBlocks } from "../process/blocks.ts";
import { mixed } from "../process/channels.ts";
import type { OggInput } from "../seek/ogg_input.ts";
import { boundsOf, type RangeOptions } from "../seek/range.ts";

type Bare = Uint8Array<ArrayBuffer>;

/** What is to be played, and how whatever has to be encoded is. */
export interface BareOptions
  extends
    RangeOptions,
    Omit<PcmOptions, "rate" | "sampleRate" | "threads">,
    Omit<OpusSettings, "frameSize" | "family"> {}

/** Packets that are copied cannot heed any of these. */
const NEEDS_ENCODING = [...Object.keys(OPUS_OPTIONS), "channels", "gain", "volume"];

function mayCopy({ links }: OggInput, options: BareOptions): boolean {
  return links.every(({ mapping }) => mapping.codec === "opus") &&
    boundsOf(options, OPUS_RATE, OPUS_RATE).start === 0 &&
    NEEDS_ENCODING.every((name) => options[name as keyof BareOptions] === undefined);
}

async function* relayed(ogg: OggInput, engine: Engine, options: BareOptions): AsyncGenerator<Bare> {
  const relay = new Relay(engine, ogg.settings.limits);
  const { signal, onProgress, onWarning, link: only } = options;
  let { end } = boundsOf(options, OPUS_RATE, OPUS_RATE);
  let [begun, linkFrames] = [undefined as LinkState | undefined, 0];
  const reading = { signal, onProgress, onWarning, link: only };
  for await (const packet of readPackets(ogg, reading, (link) => begun = link)) {
    if (begun) {
      end -= linkFrames;
      await relay.beginLink(begun.mapping);
      begun = undefined;
    }
    const packetEnd = packet.position + packet.frames - packet.trimEnd;
    linkFrames = Math.max(0, packetEnd);
    if (end > 0) await relay.add(packet, Math.min(end, packetEnd));
    yield* relay.take();
    if (linkFrames >= end) break;
  }
  relay.end();
  yield* relay.take();
}

async function* encoded(
  audio: AudioInput,
  engine: Engine,
  options: BareOptions,
): AsyncGenerator<Bare> {
  // A later link may have more channels than the first.
  if (audio.ogg) await audio.measure("quick");
  const whole = await audio.source({ ...options, threads: 1 });
  try {
    const channels = Math.min(2, whole.spec.channels);
    const layout = defaultLayout(channels);
    // A block is encoded at once, and must not hold up the packet that is due next.
    const source = inBlocks(mixed(whole, { channels, layout }), new TaskMonitor(options), 1 / 8);
    const settings = { ...options, frameSize: 1000 * PLAY_FRAMES / OPUS_RATE, family: 0 } as const;
    const encoder = new LiveEncoder(await engine.codec(), { ...source.spec, layout }, settings);
    const packets: Bare[] = [];
    for (let samples; (samples = await source.next());) {
      encoder.write(samples, packets);
      yield* packets.splice(0);
    }
    encoder.flush(packets);
    yield* packets;
  } finally {
    whole.close();
  }
}

/** Copies the packets that fit, and encodes the rest. */
export function barePackets(
  audio: AudioInput,
  engine: Engine,
  options: BareOptions,
): AsyncGenerator<Bare> {
  return audio.ogg && mayCopy(audio.ogg, options)
    ? relayed(audio.ogg, engine, options)
    : encoded(audio, engine, options);
}
