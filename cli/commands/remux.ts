import { remux } from "../../api/edit/remux.ts";
import { KINDS } from "../../core/base/extensions.ts";
import type { Container } from "../../mod.ts";
import { PACKET_EXTENSIONS, runConversion } from "../convert.ts";
import { JSON_FLAG, OUT_DIR_FLAG, OUTPUT_FLAGS, READING_FLAGS } from "../flags.ts";
import type { Invocation } from "../invocation.ts";

export const usage = "IN OUT | IN... --out-dir DIR";
export const summary = "Move Opus between Ogg, WebM, MP4 and CAF without re-encoding";
export const flags = {
  container: { value: "ogg|webm|mp4|caf", help: "what to write (by OUT's extension, or else ogg)" },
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
      const { duration, container } = await remux(input, { ...options, ...own });
      return { content: container, fields: { duration } };
    },
  });
}
