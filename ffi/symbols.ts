import { OggError } from "../core/base/error.ts";
import type { CType, Signature } from "../runtime/binders.ts";

/**
 * `*_ctl` is variadic, and Apple Silicon passes variadic arguments on the stack. With the value as
 * argument 3 and again, 64 bits wide, as argument 9, one signature is right everywhere.
 */
const FILLERS = ["i32", "i32", "i32", "i32", "i32"] as const;
const SETTING = { parameters: ["buffer", "i32", "i32", ...FILLERS, "i64"], result: "i32" } as const;
const GETTING = {
  parameters: ["buffer", "i32", "buffer", ...FILLERS, "buffer"],
  result: "i32",
} as const;

/** All that we call, from opus.h, opus_multistream.h and opus_defines.h. */
export const SYMBOLS = {
  opus_get_version_string: { parameters: [], result: "string" },
  opus_decoder_get_size: { parameters: ["i32"], result: "i32" },
  opus_decoder_init: { parameters: ["buffer", "i32", "i32"], result: "i32" },
  opus_decode_float: {
    parameters: ["buffer", "buffer", "i32", "buffer", "i32", "i32"],
    result: "i32",
  },
  opus_multistream_decoder_get_size: { parameters: ["i32", "i32"], result: "i32" },
  opus_multistream_decoder_init: {
    parameters: ["buffer", "i32", "i32", "i32", "i32", "buffer"],
    result: "i32",
  },
  opus_multistream_decode_float: {
    parameters: ["buffer", "buffer", "i32", "buffer", "i32", "i32"],
    result: "i32",
  },
  opus_encoder_get_size: { parameters: ["i32"], result: "i32" },
  opus_encoder_init: { parameters: ["buffer", "i32", "i32", "i32"], result: "i32" },
  opus_encode_float: { parameters: ["buffer", "buffer", "i32", "buffer", "i32"], result: "i32" },
  encoder_set: { ...SETTING, name: "opus_encoder_ctl" },
  encoder_get: { ...GETTING, name: "opus_encoder_ctl" },
  opus_multistream_surround_encoder_get_size: { parameters: ["i32", "i32"], result: "i32" },
  opus_multistream_surround_encoder_init: {
    parameters: ["buffer", "i32", "i32", "i32", "buffer", "buffer", "buffer", "i32"],
    result: "i32",
  },
  opus_multistream_encoder_init: {
    parameters: ["buffer", "i32", "i32", "i32", "i32", "buffer", "i32"],
    result: "i32",
  },
  opus_multistream_encode_float: {
    parameters: ["buffer", "buffer", "i32", "buffer", "i32"],
    result: "i32",
  },
  multistream_encoder_set: { ...SETTING, name: "opus_multistream_encoder_ctl" },
  multistream_encoder_get: { ...GETTING, name: "opus_multistream_encoder_ctl" },
} as const satisfies Record<string, Signature>;

type Argument<T> = T extends "buffer" ? ArrayBufferView : number;
type CArguments<T extends readonly CType[]> = { -readonly [I in keyof T]: Argument<T[I]> };

export type SymbolName = keyof typeof SYMBOLS;
export type CFunction<Name extends SymbolName> = (
  ...parameters: CArguments<typeof SYMBOLS[Name]["parameters"]>
) => typeof SYMBOLS[Name]["result"] extends "string" ? string : number;

/** The functions of a loaded library. Each is bound on first use. */
export type Library = <Name extends SymbolName>(name: Name) => CFunction<Name>;

/** From opus_defines.h, by the negated code. */
const ERROR_NAMES = [
  "OPUS_OK",
  "OPUS_BAD_ARG",
  "OPUS_BUFFER_TOO_SMALL",
  "OPUS_INTERNAL_ERROR",
  "OPUS_INVALID_PACKET",
  "OPUS_UNIMPLEMENTED",
  "OPUS_INVALID_STATE",
  "OPUS_ALLOC_FAIL",
];

/** Passes a result on unless it is an error code. */
export function checked(action: string, result: number): number {
  if (result >= 0) return result;
  const name = ERROR_NAMES[-result] ?? result;
  throw new OggError("codec-error", `libopus could not ${action}: ${name}`);
}
