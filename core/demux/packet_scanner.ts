import { checkBytes } from "../base/arguments.ts";
import { type Finding, Reporter } from "../base/findings.ts";
import { type OptionNames, warnOfUnknown } from "../base/options.ts";
import { Demuxer, STEP } from "./demuxer.ts";
import { describe, type Link } from "./link.ts";
import { type ReadOptions, resolveSettings } from "./settings.ts";
import type { PacketView } from "./timed_packet.ts";

/** Options of a {@link PacketScanner}. */
export interface PacketScannerOptions extends ReadOptions {
  /** Called for each fault that was worked around. */
  onWarning?: (warning: Finding) => void;
}

/**
 * Finds the timed audio packets of Ogg Opus or OggPCM, in chunks of any size. It applies every
 * rule that decoding does, needs no codec, and allocates nothing per page or packet.
 *
 * @example
 * ```ts
 * import { PacketScanner } from "oggkit/core";
 *
 * const scanner = new PacketScanner();
 * scanner.push(await Deno.readFile("examples/sample.opus"));
 * scanner.end();
 * for (let packet = scanner.next(); packet; packet = scanner.next()) {
 *   console.log(packet.position, packet.end - packet.start);
 * }
 * ```
 */
export class PacketScanner {
  readonly #demuxer: Demuxer;
  readonly #reporter: Reporter;
  #link: Link | undefined;

  /** Makes a scanner for the start of an input. */
  constructor(options: PacketScannerOptions = {}) {
    warnOfUnknown("PacketScanner", options, {} satisfies OptionNames<PacketScannerOptions>);
    this.#reporter = new Reporter({ onWarning: options.onWarning, strict: options.strict });
    this.#demuxer = new Demuxer(resolveSettings(options, false), this.#reporter.report);
  }

  /** The link of the last packet, with its headers; undefined before the first. */
  get link(): Link | undefined {
    return this.#link;
  }

  /** Hands over a chunk, which must stay unchanged until `next` has returned undefined. */
  push(chunk: Uint8Array): void {
    this.#demuxer.push(checkBytes("chunk", chunk));
  }

  /** Says that no chunk follows. Call `next` again for the rest. */
  end(): void {
    this.#demuxer.end();
  }

  /** The next packet, valid until the next call; undefined when the chunks so far hold no more. */
  next(): PacketView | undefined {
    for (;;) {
      const step = this.#demuxer.next();
      if (step === STEP.packet) return this.#demuxer.packet;
      if (step === STEP.needBytes) return undefined;
      if (step === STEP.end) return void this.#reporter.flush();
      this.#link = describe(this.#demuxer.link);
    }
  }
}
