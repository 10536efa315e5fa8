import { scan } from "../../api/read/scan.ts";
import { counted } from "../../core/base/text.ts";
import type { Page } from "../../mod.ts";
import { EXACT_FLAGS, JSON_FLAG, THREADS_FLAG } from "../flags.ts";
import type { Invocation } from "../invocation.ts";

/** A listing goes out in pieces, since it can be millions of pages. */
const BATCH_PAGES = 1024;

function pageFields({ offset, serial, sequence, granule, start, end, continued, bos, eos }: Page) {
  // A granule can pass 2^53, which JSON readers would round.
  const flags = { continued, bos, eos };
  return { offset, serial, sequence, granule: String(granule), bytes: end - start, ...flags };
}

function pageLine(page: Page): string {
  const { offset, serial, sequence, granule, bytes, ...flags } = pageFields(page);
  const set = Object.entries(flags).filter(([, on]) => on).map(([flag]) => ` ${flag}`).join("");
  return `${offset}: serial ${serial} page ${sequence} granule ${granule} bytes ${bytes}${set}\n`;
}

export const usage = "FILE...";
export const summary = "Verify every page's CRC";
export const flags = {
  ...JSON_FLAG,
  pages: { help: "list the pages" },
  ...EXACT_FLAGS,
  ...THREADS_FLAG,
};

export async function run(call: Invocation): Promise<void> {
  const { args, terminal } = call;
  const options = { ...call.options(), threads: args.number("threads") };
  const json = args.has("json");
  await call.forEachFile(async (input, name) => {
    let listed = 0;
    let text = "";
    const onPage = (page: Page) => {
      text += json
        ? `${listed ? "," : '{"pageList":['}${JSON.stringify(pageFields(page))}`
        : pageLine(page);
      if (++listed % BATCH_PAGES > 0) return;
      terminal.write(text);
      text = "";
    };
    const result = await scan(input, {
      ...options,
      onPage: args.has("pages") ? onPage : undefined,
    });
    terminal.write(text);
    const { bytes, pages, skippedBytes } = result;
    if (skippedBytes > 0) call.status = 1;
    if (json) {
      const fields = JSON.stringify({ file: name, ...result });
      return terminal.print(listed ? `],${fields.slice(1)}` : fields);
    }
    const verdict = skippedBytes > 0 ? `${counted(skippedBytes, "byte")} skipped` : "all intact";
    terminal.print(`${name}: ${counted(pages, "page")} in ${counted(bytes, "byte")}, ${verdict}`);
  });
}
