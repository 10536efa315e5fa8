import { knownOptions, type OptionNames, warnOfUnknown } from "../../core/base/options.ts";
import type { Container } from "../../core/containers/container.ts";
import { DEFAULT_PAGE_DELAY_MS } from "../../core/mux/link_writer.ts";
import {
  type EndOptions,
  MUXER_OPTIONS,
  type MuxerOptions,
  OpusMuxer,
} from "../../core/mux/muxer.ts";
import { CallQueue } from "../../host/call_queue.ts";
import type { OutputOptions, Written } from "../../host/output.ts";
import { openPacketOutput } from "../../host/packet_output.ts";
import { withStreams } from "../../host/streams.ts";

/** A stream that is not being read yet gets this much before a write waits: a minute of speech. */
const HEAD_START_BYTES = 256 << 10;

/** Options of {@link createRecorder}. */
export interface RecorderOptions extends MuxerOptions, OutputOptions {
  /** The container to write. By default the output's extension says, and without one it is "ogg". */
  container?: Container;
}

/** Writes Opus packets as they come. */
export interface Recorder extends AsyncDisposable {
  /** Adds a packet, with its RTP timestamp if it has one. The bytes are taken at once. */
  write(packet: Uint8Array, timestamp?: number): Promise<void>;
  /** Writes out all packets so far. */
  flush(): Promise<void>;
  /** Starts another link. */
  nextLink(options?: MuxerOptions & EndOptions): Promise<void>;
  /** Ends the file. */
  close(options?: EndOptions): Promise<Written>;
}

const OPTIONS: OptionNames<RecorderOptions> = { ...MUXER_OPTIONS, container: true, output: true };

/**
 * Starts an {@link OpusMuxer} on an output. A file is written in place, so a recording that is
 * killed plays up to its last page. When packets with timestamps pause, the open page is written.
 *
 * @param options What the packets hold, how gaps are treated, and the output.
 * @throws {OggError} With "bad-header" if `header` cannot be used, or "output-exists".
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 *
 * @example
 * ```ts
 * import { createRecorder } from "oggkit";
 *
 * const recorder = await createRecorder({ channels: 2, pageDelay: 200 });
 * await recorder.write(Uint8Array.of(0xfc, 0xff, 0xfe), 123456);
 * const { bytes } = await recorder.close();
 * ```
 */
export async function createRecorder(options: RecorderOptions = {}): Promise<Recorder> {
  return await withStreams([], options, async () => {
    warnOfUnknown("createRecorder", options, OPTIONS);
    const muxer = new OpusMuxer(knownOptions(options, MUXER_OPTIONS));
    const destination = openPacketOutput(options, { live: true, headStartBytes: HEAD_START_BYTES });
    let idle: ReturnType<typeof setTimeout> | undefined;
    const calls = new CallQueue(destination, () => clearTimeout(idle));
    const send = (make: () => Uint8Array) =>
      calls.run(() => {
        clearTimeout(idle);
        const pages = make();
        return () => destination.sink.write(pages);
      });
    const flush = () => send(() => muxer.flush());
    // Long enough for stragglers. A failure here shows in the next call.
    const idleMs = (options.pageDelay ?? DEFAULT_PAGE_DELAY_MS) + (options.reorder ?? 100);
    let last: Uint8Array | undefined;
    const close = async (end?: EndOptions) => {
      last ??= muxer.end(end);
      return await calls.close(() => destination.sink.write(last!));
    };

    await flush();
    return {
      write(packet, timestamp) {
        const written = send(() => muxer.write(packet, timestamp));
        if (timestamp !== undefined && !last) {
          idle = setTimeout(() => flush().catch(() => {}), idleMs);
        }
        return written;
      },
      flush,
      nextLink: (next) => send(() => muxer.nextLink(next)),
      close,
      [Symbol.asyncDispose]: async () => void await close(),
    };
  });
}
