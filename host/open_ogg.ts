import type { Bytes } from "../core/io/feed.ts";
import { OggInput } from "../core/seek/ogg_input.ts";
import { type Input, type InputOptions, withInput, withSource } from "./input.ts";
import type { Opened } from "./opened.ts";

type OggWork<T> = (ogg: OggInput, opened: Opened) => Promise<T>;

/** Opens the bytes of an input as Ogg. They are its own, or a copy that can be read anywhere. */
export function openOgg(bytes: Bytes, opened: Opened, options: InputOptions): Promise<OggInput> {
  return OggInput.open(bytes, options, opened.local || bytes !== opened.bytes);
}

/** `withInput` for an input that is to be read as Ogg. */
export function withOgg<T>(input: Input, options: InputOptions, work: OggWork<T>): Promise<T> {
  return withInput(input, options, async (opened) => {
    return work(await openOgg(opened.bytes, opened, options), opened);
  });
}

/** `withSource` for an input that is to be read as Ogg. */
export function withSeekableOgg<T>(
  input: Input,
  options: InputOptions,
  work: OggWork<T>,
): Promise<T> {
  return withSource(input, options, async (source, opened) => {
    return work(await openOgg(source, opened, options), opened);
  });
}
