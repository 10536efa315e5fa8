import { ByteBuffer, hasMagic } from "../base/bytes.ts";
import { OggError, RemediableError } from "../base/error.ts";
import { limitError } from "../base/limits.ts";
import {
  CONTAINER_SNIFF_BYTES,
  holdsWebmBlocks,
  SNIFF_BYTES,
  sniffContainer,
  sniffFile,
} from "../base/sniff.ts";
import type { Settings } from "./settings.ts";
import type { LogicalStream } from "./stream_table.ts";

export const WEBM_WITHOUT_HEADER =
  "this is a later part of a WebM recording, without its header. " +
  "Put the recorder's first chunk, which has the header, in front of it";
export const UNKNOWN_CODEC = "with an unknown codec";
/** Enough for a few blocks of WebM. */
const HEAD_BYTES = 8 << 10;

/** Says that an input is in a container that has to enter through the muxer. */
export class OtherContainerError extends RemediableError {
  readonly container: "webm" | "mp4" | "caf";

  constructor(container: OtherContainerError["container"], kind: string) {
    super("not-ogg", `this is ${kind}, not Ogg`, "remux");
    this.container = container;
  }
}

/** Says that an input is of another kind. Whoever knows the formats can say more, by its start. */
export class NotOggError extends OggError {
  readonly #head: Uint8Array;

  constructor(
    code: "not-ogg" | "unsupported-codec",
    message: string,
    head: Uint8Array,
    offset = 0,
  ) {
    super(code, message, offset);
    this.#head = head;
  }

  /** A getter, so that printing the error does not print these bytes. */
  get head(): Uint8Array {
    return this.#head;
  }
}

/** Says what an input without any page is, from its first bytes. */
export function notOgg(head: Uint8Array): OggError {
  const kind = sniffFile(head);
  if (kind !== "Ogg" && holdsWebmBlocks(head)) {
    return new OggError("no-headers", WEBM_WITHOUT_HEADER);
  }
  let message = `this is ${kind}, not Ogg`;
  if (head.length === 0) message = "the input is empty";
  else if (kind === undefined) message = "this is not Ogg: no page was found";
  else if (kind === "Ogg") message = "this begins like Ogg, but no page of it is whole";
  return new NotOggError("not-ogg", message, head);
}

/** Gathers what an input shows before its first link, to say why it has none. */
export class WhyNotOgg {
  /** Why a stream of ours could not be used. */
  badHeader: OggError | undefined;
  /** Where the first page lies. */
  firstPageOffset: number | undefined;

  readonly #settings: Settings;
  readonly #head = new ByteBuffer();
  readonly #streams: LogicalStream[] = [];

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  get beginsLikeOgg(): boolean {
    return sniffFile(this.#head.view()) === "Ogg";
  }

  /** Throws at once for another container, whose packets might hold what looks like pages. */
  see(chunk: Uint8Array): void {
    const head = this.#head;
    const known = head.length >= CONTAINER_SNIFF_BYTES;
    // Only an input that does not begin with a page is worth keeping more of.
    const wanted = hasMagic(head.length > 0 ? head.bytes : chunk, "OggS")
      ? SNIFF_BYTES
      : HEAD_BYTES;
    head.append(chunk, 0, Math.max(0, Math.min(chunk.length, wanted - head.length)));
    const container = known ? undefined : sniffContainer(head.view());
    if (container) throw new OtherContainerError(container, sniffFile(head.view())!);
  }

  note(stream: LogicalStream): void {
    if (this.#streams.length < 8) this.#streams.push(stream);
  }

  /** Throws if the pages up to the one at `offset` have been passed over for long enough. */
  limitPages(offset: number): void {
    if (offset - this.firstPageOffset! > this.#patienceBytes()) throw this.error();
  }

  /** Throws if the search for a page has gone on long enough. */
  limitSearch(searchedBytes: number): void {
    const { limits, foreignBytes } = this.#settings;
    if (this.firstPageOffset !== undefined) {
      if (searchedBytes > this.#patienceBytes()) throw this.error();
      return;
    }
    if (searchedBytes <= Math.min(limits.searchBytes, foreignBytes)) return;
    if ((sniffFile(this.#head.view()) ?? "Ogg") !== "Ogg") throw this.error();
    if (searchedBytes <= limits.searchBytes) return;
    throw limitError("this is not Ogg: no page was found near its start", "searchBytes", limits, 0);
  }

  /** Pages that name no codec may well be damaged Opus, whose next link would bring headers. */
  #patienceBytes(): number {
    const { limits, foreignBytes } = this.#settings;
    const foreign = this.#streams.some(({ codec }) => codec !== UNKNOWN_CODEC);
    return foreign ? foreignBytes : Math.max(foreignBytes, limits.searchBytes);
  }

  error(): OggError {
    const offset = this.firstPageOffset;
    const { serial } = this.#settings;
    if (this.badHeader) return this.badHeader;
    if (offset === undefined) return notOgg(this.#head.view());
    if (this.#streams.length === 0) {
      const problem = "there are Ogg pages but no headers, as in a later part of a recording";
      return new RemediableError("no-headers", problem, "rebuild", offset);
    }
    if (serial !== undefined) {
      const streams = this.#streams.map(({ serial, codec }) => `${serial} (${codec})`).join(", ");
      const message = `no Opus or OggPCM stream has serial ${serial}; there is ${streams}`;
      return new OggError("no-such-stream", message, offset);
    }
    const codecs = [...new Set(this.#streams.map(({ codec }) => codec))].join(" and ");
    const message = `this is Ogg ${codecs}, not Opus`;
    return new NotOggError("unsupported-codec", message, this.#head.view(), offset);
  }
}
