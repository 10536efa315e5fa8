import { messageOf, OggError } from "../../core/base/error.ts";

/** The error for a codec's package that is missing, or does not work here. */
export function unavailable(job: string, name: string, cause: unknown): OggError {
  const message = `${job} MP3 needs the package ${name}, which cannot be loaded: ${
    messageOf(cause)
  }`;
  return new OggError("unsupported-format", message, 0, { cause });
}
