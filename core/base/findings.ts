import { OggError } from "./error.ts";
import { grouped } from "./text.ts";

/** Something wrong with an input. */
export interface Finding {
  /** "error" where a spec says MUST, and "warning" where it says SHOULD. */
  severity: "error" | "warning";
  /** A stable name for the kind. docs/irregular-files.md lists them. */
  code: string;
  /** Where in the input, in bytes. */
  offset: number;
  /** Where in the audio, in seconds from the start of the file. */
  time: number;
  /** The rule's source, such as "RFC 7845 §4.5"; empty for a remark of our own. */
  section: string;
  /** What is wrong, where, and what was done about it. */
  message: string;
  /** Present where this finding sums up further ones of its kind: how many. */
  count?: number;
}

/** Who hears of a kind: every reader, or only `check`, as it does not touch what is read. */
type Audience = "all" | "check";
type Rule = readonly [Finding["severity"], section: string, Audience];

/** Every kind of finding. A test holds docs/irregular-files.md to this table. */
export const RULES = {
  "junk": ["error", "RFC 3533 §6", "all"],
  "crc-mismatch": ["error", "RFC 3533 §6", "all"],
  "truncated": ["error", "RFC 3533 §6", "all"],
  "page-flags": ["warning", "RFC 3533 §6", "check"],
  "page-lost": ["error", "RFC 3533 §6", "all"],
  "page-repeated": ["error", "RFC 3533 §6", "all"],
  "page-order": ["error", "RFC 3533 §6", "all"],
  "page-after-eos": ["error", "RFC 7845 §3", "all"],
  "stray-page": ["error", "RFC 3533 §4", "all"],
  "missing-bos": ["error", "RFC 7845 §3", "all"],
  "misplaced-bos": ["error", "RFC 3533 §4", "all"],
  "missing-eos": ["warning", "RFC 7845 §3", "all"],
  "serial-reused": ["error", "RFC 3533 §4", "all"],
  "other-stream": ["warning", "RFC 3533 §4", "check"],
  "link-skipped": ["warning", "RFC 7845 §9", "all"],
  "joined-late": ["warning", "RFC 7845 §3", "all"],
  "broken-packet": ["error", "RFC 7845 §3", "all"],

  "headers-repeated": ["error", "RFC 7845 §3", "all"],
  "header-layout": ["error", "RFC 7845 §3", "all"],
  "header-granule": ["error", "RFC 7845 §4", "check"],
  "header-version": ["warning", "RFC 7845 §5.1", "check"],
  "header-size": ["error", "RFC 7845 §5.1", "all"],
  "input-rate": ["warning", "RFC 7845 §5.1", "all"],
  "pre-skip-short": ["warning", "RFC 7845 §4.2", "check"],
  "unknown-family": ["warning", "RFC 8486 §5", "check"],
  "comment-missing": ["error", "RFC 7845 §3", "all"],
  "comment-truncated": ["error", "RFC 7845 §5.2", "all"],
  "comment-format": ["warning", "RFC 7845 §5.2.1", "all"],
  "comment-encoding": ["warning", "RFC 7845 §5.2", "all"],
  "bad-picture": ["warning", "RFC 7845 §5.2.1", "all"],
  "gain-tag": ["error", "RFC 7845 §5.2.1", "all"],
  "replaygain-tag": ["warning", "RFC 7845 §5.2.1", "check"],

  "first-granule": ["error", "RFC 7845 §4.5", "all"],
  "granule-missing": ["error", "RFC 7845 §4", "all"],
  "granule-without-packet": ["error", "RFC 7845 §4", "all"],
  "granule-on-empty-eos": ["warning", "RFC 7845 §4", "all"],
  "granule-behind": ["error", "RFC 7845 §4", "all"],
  "granule-jump": ["error", "RFC 7845 §4.1", "all"],
  "gap-too-long": ["error", "RFC 7845 §8", "all"],
  "end-trim": ["warning", "RFC 7845 §4.4", "all"],
  "pre-skip-past-end": ["error", "RFC 7845 §4.5", "all"],
  "no-audio": ["warning", "RFC 7845 §3", "all"],

  "packet-empty": ["error", "RFC 7845 §3", "all"],
  "packet-malformed": ["error", "RFC 6716 §3.4", "all"],
  "packet-durations": ["error", "RFC 7845 §3", "all"],
  "packet-oversized": ["warning", "RFC 7845 §6", "all"],
  "packet-padding": ["warning", "RFC 7845 §6", "check"],

  "partial-frame": ["error", "OggPCM, Data Packets", "all"],
  "packet-frames": ["error", "OggPCM, Main Header Packet", "check"],
  "significant-bits": ["error", "OggPCM, Main Header Packet", "check"],
  "extra-header": ["warning", "OggPCM, Extra Headers", "all"],
} as const satisfies Record<string, Rule>;

export type FaultCode = keyof typeof RULES;

/** The parts of a finding's message. They are kept apart until it is told, so that none is parsed. */
export interface Wording {
  /** The page that it lies on, which means nothing to the owner of a file in another container. */
  place?: string;
  /** What is wrong. */
  cause: string;
  /** What was done about it, which strict reading does not do. */
  remedy?: string;
}

/** A finding on its way to being told. */
export interface Fault extends Omit<Finding, "message">, Wording {}

/** Tells of a fault. Whoever hands this out knows the time. */
export type Report = (code: FaultCode, offset: number, wording: Wording, time?: number) => void;

/** Tells of a fault on the page at hand. */
export type Complain = (code: FaultCode, cause: string, remedy?: string) => void;

/** A finding that rests on no spec, such as a mix that a chain made necessary. */
export function remark(code: string, message: string, offset = 0, time = 0): Finding {
  return { severity: "warning", code, offset, time, section: "", message };
}

function sentenceOf(place: string | undefined, cause: string, remedy?: string): string {
  return `${place ? `${place}: ` : ""}${cause}${remedy ? `; ${remedy}` : ""}`;
}

export function toFinding({ place, cause, remedy, count, ...fields }: Fault): Finding {
  return { ...fields, message: sentenceOf(place, cause, remedy), ...count && { count } };
}

export interface ReporterOptions {
  onWarning?: (finding: Finding) => void;
  /** Throw at the first fault. */
  strict?: boolean;
  /** Pass on the kinds that only `check` tells of, too. */
  thorough?: boolean;
  /** Changes a fault just before it is told, or keeps it from being told. */
  restate?: (fault: Fault) => Fault | undefined;
}

/** Passes findings on, each once however often its page is read, and sums up a flood. */
export class Reporter {
  readonly thorough: boolean;
  readonly #options: ReporterOptions;
  readonly #told = new Map<string, Fault[]>();
  readonly #held = new Map<string, Fault & { count: number }>();

  constructor(options: ReporterOptions) {
    this.#options = options;
    this.thorough = options.thorough ?? false;
  }

  readonly report: Report = (code, offset, { place, cause, remedy }, time = 0) => {
    const [severity, section, audience] = RULES[code];
    if (audience === "all" || this.thorough) {
      this.add({ severity, code, offset, time, section, place, cause, remedy });
    }
  };

  add(fault: Fault): void {
    if (!this.#options.strict) return this.#pass(fault);
    const { code, offset, place, cause } = this.#options.restate?.(fault) ?? fault;
    throw new OggError(code, sentenceOf(place, cause), offset);
  }

  /** Passes on a finding that is no fault, and so does not stop strict reading. */
  note({ message, ...fields }: Finding): void {
    this.#pass({ ...fields, cause: message });
  }

  /** Tells of what was held back. Call it at the end of a pass. */
  flush(): void {
    for (const { severity, code, offset, time, section, count } of this.#held.values()) {
      const cause = `${grouped(count)} more of the kind "${code}", from byte ${grouped(offset)}`;
      this.#tell({ severity, code, offset, time, section, cause, count });
    }
    this.#held.clear();
  }

  #pass(fault: Fault): void {
    const { code, offset, cause, remedy } = fault;
    if (fault.count) return this.#tell(fault);
    const held = this.#held.get(code);
    let told = this.#told.get(code);
    if (!told) this.#told.set(code, told = []);
    // The list is short, and searching it costs less in a flood than hashing each message.
    const isSame = (known: Fault) =>
      known.offset === offset && known.cause === cause && known.remedy === remedy;
    if (told.some(isSame)) return;
    if (held) held.count++;
    else if (told.length < (this.thorough ? 100 : 10)) {
      told.push(fault);
      this.#tell(fault);
    } else this.#held.set(code, { ...fault, count: 1 });
  }

  #tell(fault: Fault): void {
    const { restate, onWarning } = this.#options;
    const told = restate ? restate(fault) : fault;
    if (told) onWarning?.(toFinding(told));
  }
}
