// What the pool and its workers say to each other.
import { messageOf, OggError } from "../../core/base/error.ts";

/** The pool's first message. The worker answers with an empty output. */
export interface Greeting {
  /** The lock of runtime/load_lock.ts, where memory can be shared. */
  loadLock: Int32Array | undefined;
}

export interface JobRequest {
  job: string;
  input: unknown;
  /** The path of the caller's libopus; undefined if it uses the embedded codec, or none. */
  libopus: string | undefined;
}

/** The fields of an error that callers look at. Cloning an error would keep only its message. */
export interface Failure {
  name: string;
  message: string;
  code?: string;
  offset?: number;
  path?: string;
  syscall?: string;
}

export type Reply = { output: unknown } | { failure: Failure };

export function toFailure(error: unknown): Failure {
  const { name, code, offset, path, syscall } = Object(error) as Failure;
  return { name, message: messageOf(error), code, offset, path, syscall };
}

export function fromFailure({ name, message, ...fields }: Failure): Error {
  if (name === "OggError") return new OggError(fields.code!, message, fields.offset);
  return Object.assign(new Error(message), fields);
}
