import { OggError } from "../core/base/error.ts";
import { openAnyContainer } from "../core/containers/open.ts";
import { CONTAINER_NAMES, containerOf, tellOfLeftOut } from "../core/containers/container.ts";
import type { Bytes } from "../core/io/feed.ts";
import type { Source } from "../core/io/source.ts";
import type { OggInput } from "../core/seek/ogg_input.ts";
import { misnamed } from "./extensions.ts";
import { type Input, type InputOptions, withInput, withSource } from "./input.ts";
import type { Opened } from "./opened.ts";
import type { OutputOptions } from "./output.ts";

type OggWork<T> = (ogg: OggInput, opened: Opened) => Promise<T>;

/** What saves a stream as `withSource` does. The copy lasts until `opened` is closed. */
export function saverFor(
  opened: Opened,
  { signal }: InputOptions,
): (chunks: AsyncIterable<Uint8Array>) => Promise<Source> {
  return (chunks) =>
    new Promise((resolve, reject) => {
      const { close } = opened;
      const keep = (source: Source) =>
        new Promise<void>((release) => {
          opened.close = async (...reason) => {
            release();
            await saving;
            await close.apply(opened, reason);
          };
          resolve(source);
        });
      const saving: Promise<void> = withSource(chunks, { signal }, keep).catch(reject);
    });
}

/**
 * Opens the bytes of an input as Ogg, whatever their container. They are its own, or a copy that
 * can be read anywhere. `inOrder` says that they will be read once from the start.
 */
export async function openOgg(
  bytes: Bytes,
  opened: Opened,
  options: InputOptions & OutputOptions,
  inOrder = false,
): Promise<OggInput> {
  const local = opened.local || bytes !== opened.bytes;
  const save = saverFor(opened, options);
  // To index another container is to read all of it, and a URL should not be fetched twice.
  const ogg = await openAnyContainer(bytes, options, { local, save, inOrder: inOrder && !local });
  // Whoever cuts a WebM to another .webm expects WebM.
  const warning = containerOf(ogg) !== "ogg" && misnamed(options);
  if (warning) ogg.reporter.note(warning);
  return ogg;
}

/** `withInput` for an input that is to be read as Ogg, once. */
export function withOgg<T>(
  input: Input,
  options: InputOptions & { start?: unknown; link?: unknown },
  work: OggWork<T>,
): Promise<T> {
  const inOrder = options.start === undefined && options.link === undefined && !options.exact;
  return withInput(input, options, async (opened) => {
    return work(await openOgg(opened.bytes, opened, options, inOrder), opened);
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

/** Call this before writing an input again with other headers. What is written is always Ogg. */
export function checkRewrite(ogg: OggInput, inPlace: boolean): void {
  const container = containerOf(ogg);
  if (inPlace && container !== "ogg") {
    const message = `this is ${CONTAINER_NAMES[container]}, which cannot be edited in place. ` +
      "Remux it first with: oggkit remux IN out.opus";
    throw new OggError("remux-first", message);
  }
  tellOfLeftOut(ogg.reporter);
}
