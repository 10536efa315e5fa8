import { remux } from "../../api/edit/remux.ts";
import { KINDS, PACKET_EXTENSIONS } from "../../core/formats/extensions.ts";
import type { Container } from "../../mod.ts";
import { runConversion } from "../convert.ts";
import type { FileConversion } from "../file_conversion.ts";
import {
  CONTAINER_FLAG,
  JSON_FLAG,
  OUT_DIR_FLAG,
  OUTPUT_FLAGS,
  READING_FLAGS,
  THREADS_FLAG,
} from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN OUT | IN... --out-dir DIR";
export const summary = "Move Opus between Ogg, WebM, MP4 and CAF without re-encoding";
export const flags = {
  ...CONTAINER_FLAG,
  ...JSON_FLAG,
  ...READING_FLAGS,
  ...OUTPUT_FLAGS,
  ...OUT_DIR_FLAG,
  ...THREADS_FLAG,
};

export function conversion(call: Invocation): FileConversion {
  const options = { ...call.options(), container: call.args.text<Container>("container") };
  return {
    reads: PACKET_EXTENSIONS,
    writes: "packets",
    onWorkers: true,
    extensionFor: () => `.${KINDS[options.container ?? "ogg"].extensions[0]}`,
    async convert(input, own) {
      const { duration } = await remux(input, { ...options, ...own });
      return { duration };
    },
  };
}

export function run(call: Invocation): Promise<void> {
  return runConversion(call, conversion(call));
}
