import type { Mapping } from "../audio/mapping.ts";
import type { Complain, FaultCode, Report } from "../base/findings.ts";
import { limitError, type Limits } from "../base/limits.ts";
import { clock, span } from "../base/text.ts";
import { type Time, toFrames } from "../base/time.ts";
import { pageName } from "../ogg/page.ts";
import type { PagePackets } from "./page_packets.ts";
import type { DemuxContext } from "./settings.ts";

/** Audio that went missing. It is reported once the next granule has said how much. */
export interface Loss {
  code: FaultCode;
  offset: number;
  cause: string;
  pages: number;
}

/** A link's missing audio: what is known to be lost, how much may be invented, and the findings. */
export class Gaps {
  loss: Loss | undefined;
  /** Whether a page without a granule had bad packets, whose time the next granule will show. */
  owesTime = false;
  /** The page that is being timed. */
  page = { sequence: 0, offset: 0 };
  readonly fillsJumps: boolean;
  readonly #mapping: Mapping;
  readonly #maxGap: Time;
  readonly #invented: DemuxContext["invented"];
  readonly #limits: Required<Limits>;
  readonly #report: Report;
  readonly #seconds: () => number;

  /** `seconds` tells the time in the file that has been reached. */
  constructor(
    mapping: Mapping,
    { settings, report, invented }: DemuxContext,
    seconds: () => number,
  ) {
    this.#invented = invented;
    this.#limits = settings.limits;
    this.fillsJumps = settings.fillGaps;
    this.#mapping = mapping;
    this.#maxGap = settings.maxGap;
    this.#report = report;
    this.#seconds = seconds;
  }

  readonly complain: Complain = (code, cause, remedy) => {
    this.#report(code, this.page.offset, { place: pageName(this.page), cause, remedy });
  };

  lose(loss: Loss): void {
    if (this.loss) this.loss.pages += loss.pages;
    else this.loss = loss;
  }

  /** The gap to fill for `frames` that are missing: a multiple of `unit`, or 0 if it is too long. */
  allow(frames: number, unit: number): number {
    const gapFrames = Math.max(0, Math.ceil(frames / unit) * unit);
    const { sampleRate, frameBytes } = this.#mapping;
    // A header that claims a rate of gigahertz must not turn minutes into terabytes.
    const rate = frameBytes > 0 ? Math.min(sampleRate, 768_000) : sampleRate;
    if (gapFrames > toFrames("maxGap", this.#maxGap, rate)) {
      const length = span(gapFrames / sampleRate);
      this.complain("gap-too-long", `a gap of ${length} is over the limit "maxGap"`, "closed it");
      return 0;
    }
    this.#invented.seconds += gapFrames / rate;
    if (this.#invented.seconds <= this.#limits.inventedSeconds) return gapFrames;
    const what = "the gaps add up to too much audio that would have to be invented";
    throw limitError(what, "inventedSeconds", this.#limits, this.page.offset);
  }

  remedy(frames: number): string {
    if (frames === 0) return "concealed nothing";
    return `concealed ${span(frames / this.#mapping.sampleRate)} at ${clock(this.#seconds())}`;
  }

  tellOfLoss(frames: number): void {
    const { loss } = this;
    this.loss = undefined;
    if (loss) {
      this.#report(loss.code, loss.offset, { cause: loss.cause, remedy: this.remedy(frames) });
    }
  }

  tellOfBadPackets(packets: PagePackets, frames: number): void {
    if (packets.badCount === 0) return;
    for (const [code, problem] of packets.problems()) {
      this.complain(code, `a packet ${problem}`, this.remedy(frames));
    }
  }
}
