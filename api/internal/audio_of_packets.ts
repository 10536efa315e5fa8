import type { TaskOptions } from "../../core/base/task.ts";
import type { AudioInput } from "../../core/process/audio_input.ts";
import type { OggInput } from "../../core/seek/ogg_input.ts";
import type { CodecOptions } from "../../host/engine.ts";

/** The samples of packets that are being copied. A call that only copies does not load the decoding. */
export async function audioOfPackets(
  ogg: OggInput,
  options: CodecOptions & TaskOptions,
): Promise<AudioInput> {
  const { PacketAudio } = await import("../../core/process/packet_audio.ts");
  const { engineFor } = await import("../../host/engine.ts");
  return new PacketAudio(ogg, engineFor(options));
}
