// The names of the options that several calls have, for `warnOfUnknown`.
import type { OptionNames } from "../../core/base/options.ts";
import type { EncodingSettings } from "../../core/encode/encode_options.ts";
import { OPUS_OPTIONS } from "../../core/encode/opus_settings.ts";
import type { RangeOptions } from "../../core/seek/range.ts";

export { PCM_OPTIONS } from "../../core/decode/pcm_options.ts";

export const RANGE_OPTIONS: OptionNames<RangeOptions> = { start: true, end: true };

export const ENCODING_OPTIONS: OptionNames<EncodingSettings> = {
  ...OPUS_OPTIONS,
  codec: true,
  container: true,
  pageDelay: true,
  pcmFormat: true,
  significantBits: true,
  conversions: true,
  tags: true,
  cover: true,
  vendor: true,
};
