// The way in for every input. It is small, and loads the rest only when another container comes.
import { checkBytes } from "../base/arguments.ts";
import { concat } from "../base/bytes.ts";
import { CONTAINER_SNIFF_BYTES, sniffContainer } from "../base/sniff.ts";
import { abortable } from "../base/task.ts";
import type { ReadTask } from "../demux/settings.ts";
import { OtherContainerError } from "../demux/why_not_ogg.ts";
import { type Bytes, type ByteStream, isSeekable } from "../io/feed.ts";
import { OggInput } from "../seek/ogg_input.ts";
import type { ContainerInput, ContainerOptions } from "./container_input.ts";
import { type OtherContainer, setOriginalContainer } from "./container.ts";

/** Reads a stream's first bytes. Returns what they say, and a stream that gives them again. */
async function sniffStream(
  stream: ByteStream,
  signal: AbortSignal | undefined,
): Promise<[OtherContainer | undefined, ByteStream]> {
  const { chunks } = stream;
  let head: Uint8Array = new Uint8Array(0);
  const early: IteratorResult<Uint8Array>[] = [];
  while (head.length < CONTAINER_SNIFF_BYTES && early.length === 0) {
    const next = await abortable(Promise.resolve(chunks.next()), signal);
    if (next.done) early.push(next);
    else {
      const chunk = checkBytes("each chunk of a stream", next.value);
      // A short chunk is copied, since the next may overwrite it.
      const enough = head.length === 0 && chunk.length >= CONTAINER_SNIFF_BYTES;
      head = enough ? chunk : concat([head, chunk]);
    }
  }
  if (head.length > 0) early.unshift({ value: head });
  const next = () => early.length > 0 ? Promise.resolve(early.shift()!) : chunks.next();
  return [sniffContainer(head), { ...stream, chunks: { next } }];
}

/**
 * Runs `asOgg` on Ogg, and `asOther` on another container. A source is simply tried as Ogg, which
 * stops at the first bytes of anything else, so telling them apart costs Ogg no read.
 */
export async function byContainer<T>(
  bytes: Bytes,
  options: ReadTask,
  entering: ContainerOptions,
  asOgg: (bytes: Bytes) => Promise<T>,
  asOther: (input: ContainerInput) => Promise<T>,
): Promise<T> {
  let container: OtherContainer | undefined;
  if (!isSeekable(bytes)) [container, bytes] = await sniffStream(bytes, options.signal);
  try {
    if (!container) return await asOgg(bytes);
  } catch (error) {
    if (!(error instanceof OtherContainerError)) throw error;
    container = error.container;
  }
  const { ContainerInput } = await import("./container_input.ts");
  return asOther(await ContainerInput.open(bytes, container, options, entering));
}

export interface OpeningOptions extends ContainerOptions {
  /** Whether the input is quick to read whole. */
  local?: boolean;
  /** Says that the input will be read once from its start, so that no index is worth making. */
  inOrder?: boolean;
}

/** `OggInput.open` for Ogg, WebM, MP4 and CAF. */
export function openAnyContainer(
  bytes: Bytes,
  options: ReadTask,
  opening: OpeningOptions = {},
): Promise<OggInput> {
  const { local, inOrder } = opening;
  const asOgg = (bytes: Bytes) => OggInput.open(bytes, options, local);
  return byContainer(bytes, options, opening, asOgg, async (input) => {
    const pages = input.seekable && !inOrder ? await input.source() : input.stream();
    const ogg = await OggInput.open(pages, input.forPages(options), local && isSeekable(pages));
    setOriginalContainer(ogg.reporter, input.origin);
    // Whoever reads a stream may bring a listener of their own.
    input.reporter.flush();
    input.reporter = ogg.reporter;
    return ogg;
  });
}
