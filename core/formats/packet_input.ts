// The way in for packets. It is small, and loads the rest only when another container comes.
import { hasMagic } from "../base/bytes.ts";
import { CONTAINER_SNIFF_BYTES, sniffContainer } from "../base/sniff.ts";
import { type OtherContainer, setOriginalContainer } from "../containers/container.ts";
import type { ContainerInput, ContainerOptions } from "../containers/container_input.ts";
import type { ReadTask } from "../demux/settings.ts";
import { OtherContainerError } from "../demux/why_not_ogg.ts";
import { type Bytes, isSeekable } from "../io/feed.ts";
import { peek } from "../io/peek.ts";
import { OggInput } from "../seek/ogg_input.ts";
import { withRemedy } from "./table.ts";

const loadLate = () => import("../containers/recovery/late_header.ts");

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
  if (!isSeekable(bytes)) {
    const peeked = await peek(bytes, 0, CONTAINER_SNIFF_BYTES, options.signal);
    [container, bytes] = [sniffContainer(peeked.head), peeked.bytes];
    if (!container && !hasMagic(peeked.head, "OggS")) {
      [container, bytes] = await (await loadLate()).sniffLate(bytes, options);
    }
  }
  try {
    if (!container) return await asOgg(bytes);
  } catch (error) {
    container = error instanceof OtherContainerError
      ? error.container
      : await loadLate().then((late) => late.afterError(error, bytes, options), () => undefined);
    if (!container) throw withRemedy(error);
  }
  const { ContainerInput } = await import("../containers/container_input.ts");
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
