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

/** Tells of a fault. Whoever hands this out knows the time. */
export type Report = (code: FaultCode, offset: number, message: string, time?: number) => void;

/** Tells of a fault on the page at hand. */
export type Complain = (code: FaultCode, message: string) => void;

/** A finding that rests on no spec, such as a mix that a chain made necessary. */
export function remark(code: string, message: string, offset = 0, time = 0): Finding {
  return { severity: "warning", code, offset, time, section: "", message };
}

export interface ReporterOptions {
  onWarning?: (finding: Finding) => void;
  /** Throw at the first fault. */
  strict?: boolean;
  /** Pass on the kinds that only `check` tells of, too. */
  thorough?: boolean;
}

/** Passes findings on, each once however often its page is read, and sums up a flood. */
export class Reporter {
  readonly thorough: boolean;
  readonly #options: ReporterOptions;
  readonly #told = new Map<string, { offset: number; message: string }[]>();
  readonly #held = new Map<string, Finding & { count: number }>();

  constructor(options: ReporterOptions) {
    this.#options = options;
    this.thorough = options.thorough ?? false;
  }

  readonly report: Report = (code, offset, message, time = 0) => {
    const [severity, section, audience] = RULES[code];
    if (audience === "all" || this.thorough) {
      this.add({ severity, code, offset, time, section, message });
    }
  };

  add(finding: Finding): void {
    const { code, offset, message } = finding;
    // What follows the semicolon is the remedy, which strict reading does not apply.
    if (this.#options.strict) throw new OggError(code, message.replace(/; [^;]*$/, ""), offset);
    this.note(finding);
  }

  /** Passes on a finding that is no fault, and so does not stop strict reading. */
  note(finding: Finding): void {
    const { code, offset, message } = finding;
    if (finding.count) return this.#options.onWarning?.(finding);
    const held = this.#held.get(code);
    let told = this.#told.get(code);
    if (!told) this.#told.set(code, told = []);
    // The list is short, and searching it costs less in a flood than hashing each message.
    if (told.some((known) => known.offset === offset && known.message === message)) return;
    if (held) held.count++;
    else if (told.length < (this.thorough ? 100 : 10)) {
      told.push({ offset, message });
      this.#options.onWarning?.(finding);
    } else this.#held.set(code, { ...finding, count: 1 });
  }

  /** Tells of what was held back. Call it at the end of a pass. */
  flush(): void {
    for (const first of this.#held.values()) {
      const { count, code, offset } = first;
      const message = `${grouped(count)} more of the kind "${code}", from byte ${grouped(offset)}`;
      this.#options.onWarning?.({ ...first, message });
    }
    this.#held.clear();
  }
}
