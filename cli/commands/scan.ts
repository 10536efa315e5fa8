import { scan } from "../../api/read/scan.ts";
import { counted } from "../../core/base/text.ts";
import type { Page } from "../../mod.ts";
import { COLLECTION_FLAGS, EXACT_FLAGS, JSON_FLAG } from "../flags.ts";
import { extensionsOf } from "../../core/formats/extensions.ts";
import { findFiles, forEachFile } from "../each_file.ts";
import type { FileTask } from "../file_task.ts";
import type { Invocation } from "../invocation.ts";

/** A listing goes out in pieces, since it can be millions of pages. */
const BATCH_PAGES = 1024;
const LONG_LISTING_BYTES = 256 << 10;
/** From this size on, one file is scanned on several threads. */
const THREADED_BYTES = 256 << 20;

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
  ...COLLECTION_FLAGS,
};

export function task(call: Invocation): FileTask {
  const { args, terminal } = call;
  const options = call.options();
  const json = args.has("json");
  const work: FileTask["work"] = async (input, name, threads) => {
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
      threads,
      onPage: args.has("pages") ? onPage : undefined,
    });
    terminal.write(text);
    const { bytes, pages, skippedBytes } = result;
    if (skippedBytes > 0) call.status = 1;
    if (json) {
      const fields = JSON.stringify({ file: name, ...result });
      terminal.print(listed ? `],${fields.slice(1)}` : fields);
    } else {
      const verdict = skippedBytes > 0 ? `${counted(skippedBytes, "byte")} skipped` : "all intact";
      terminal.print(`${name}: ${counted(pages, "page")} in ${counted(bytes, "byte")}, ${verdict}`);
    }
    return { isFaulty: skippedBytes > 0 };
  };
  return { work, largestBytes: args.has("pages") ? LONG_LISTING_BYTES : THREADED_BYTES };
}

export async function run(call: Invocation): Promise<void> {
  await forEachFile(call, await findFiles(call, [...extensionsOf("ogg"), "ogv", "spx"]), task);
}
