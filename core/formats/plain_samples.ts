// Samples that lie in a file as they are: those of WAV and AIFF, and raw input.
import type { AudioSource, SampleSpec } from "../audio/audio_source.ts";
import { latin1 } from "../base/bytes.ts";
import { counted } from "../base/text.ts";
import type { ByteReader } from "../io/byte_reader.ts";
import type { FormatInput } from "./format.ts";

/** How many bytes are looked at to tell what they are. */
export const LOOK_BYTES = 4096;

/** The next `dataBytes` of the input, as far as they go. */
export function plainSamples(
  { reader, file, tags, fault }: FormatInput,
  spec: SampleSpec,
  dataBytes: number,
): AudioSource {
  const frameBytes = spec.channels * spec.format.bytes;
  const end = reader.offset + dataBytes;
  const frames = file &&
    Math.max(0, Math.floor((Math.min(end, file.size) - reader.offset) / frameBytes));
  const next = async () => {
    const bytes = await reader.readUnits(frameBytes, end - reader.offset);
    if (bytes.length > 0) return { format: spec.format, bytes };
    const missing = end - reader.offset;
    const stray = Math.min(missing, (await reader.peek(frameBytes)).length);
    if (missing < Infinity && missing > stray) {
      const cause = `the samples stop ${counted(missing - stray, "byte")} early`;
      fault("input-truncated", reader.offset, cause, "read those that are there");
    } else if (stray > 0) {
      const cause = "the samples end in the middle of a frame";
      fault("input-truncated", reader.offset, cause, "dropped that frame");
    }
  };
  const skip = async (wanted: number) => {
    const passed = Math.min(wanted, frames ?? 0);
    await reader.skip(passed * frameBytes);
    return passed;
  };
  return { spec, comments: tags.entries(), frames, next, skip };
}

/** Whether the bytes after the data are no chunk, tag or padding, and so may be more samples. */
export async function goesOn(reader: ByteReader, isLittle: boolean): Promise<boolean> {
  const size = isLittle ? "...[\\0-\\x0f]" : "[\\0-\\x0f]...";
  const known = RegExp(`^\\0?([ -~]{4}${size}|ID3|TAG|APETAGEX)`, "s");
  if (known.test(latin1(await reader.peek(9)))) return false;
  const rest = await reader.peek(LOOK_BYTES);
  return rest.length === LOOK_BYTES || (rest.length > 8 && rest.some((byte) => byte !== 0));
}
