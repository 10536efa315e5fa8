// FLAC in Ogg (RFC 9639 §10.1). Its packets in a row are plain FLAC, after a short prefix.
import { OggError } from "../../base/error.ts";
import { ByteReader } from "../../io/byte_reader.ts";
import { PageScanner } from "../../ogg/scanner.ts";

/** The magic, the mapping's version and the count of headers. */
const PREFIX_BYTES = 9;

/** Reads the first stream as plain FLAC. A page that is lost shows there as damaged frames. */
export function unwrapOggFlac(reader: ByteReader): ByteReader {
  const scanner = new PageScanner();
  let serial: number | undefined;
  let [hasEnded, isPastStart] = [false, false];
  const pull = async () => {
    for (;;) {
      for (let page; (page = scanner.next());) {
        if (page.bos && isPastStart) {
          const message = "this Ogg FLAC file is a chain of several streams. Take them apart first";
          throw new OggError("unsupported-format", message, page.offset);
        }
        isPastStart ||= !page.bos;
        const start = page.bodyStart + (serial === undefined ? PREFIX_BYTES : 0);
        serial ??= page.serial;
        if (page.serial === serial && page.end > start) return page.bytes.subarray(start, page.end);
      }
      if (hasEnded) return undefined;
      const chunk = await reader.readUnits(1, Infinity);
      hasEnded = chunk.length === 0;
      if (hasEnded) scanner.end();
      else scanner.push(chunk);
    }
  };
  return new ByteReader({ offset: 0, pull });
}
