import { remux } from "../../api/edit/remux.ts";
import { KINDS, PACKET_EXTENSIONS } from "../../core/formats/extensions.ts";
import type { Container } from "../../mod.ts";
import { runConversion } from "../convert.ts";
import { CONTAINER_FLAG, JSON_FLAG, OUT_DIR_FLAG, OUTPUT_FLAGS, READING_FLAGS } from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN OUT | IN... --out-dir DIR";
export const summary = "Move Opus between Ogg, WebM, MP4 and CAF without re-encoding";
export const flags = {
  ...CONTAINER_FLAG,
  ...JSON_FLAG,
  ...READING_FLAGS,
  ...OUTPUT_FLAGS,
  ...OUT_DIR_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const options = { ...call.options(), container: call.args.text<Container>("container") };
  await runConversion(call, {
    reads: PACKET_EXTENSIONS,
    writes: "packets",
    extensionFor: () => `.${KINDS[options.container ?? "ogg"].extensions[0]}`,
    async convert(input, own) {
      const { duration } = await remux(input, { ...options, ...own });
      return { duration };
    },
  });
}
