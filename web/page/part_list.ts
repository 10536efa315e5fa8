// The parts of the last split, with the time at which each starts.
import type { Warning } from "../protocol.ts";
import { perform, tell } from "./activity.ts";
import { button, byId, element } from "./dom.ts";
import { download } from "./downloads.ts";
import { MAX_ROWS } from "./panels.ts";
import { clock, counted, size } from "./words.ts";

export interface NamedPart {
  file: File;
  start: number;
}

/** More parts than this are rather a slip in the size, so they wait for a click. */
const MAX_UNASKED = 20;

export function showParts(parts: NamedPart[]): void {
  const rows = parts.slice(0, MAX_ROWS).map(({ file, start }, index) => {
    const again = button("Download", () => download(file));
    again.ariaLabel = `Download ${file.name}`;
    const words = element("span", {}, `Part ${index + 1}, ${size(file.size)}`);
    return element("li", {}, element("time", {}, clock(start, 3)), words, again);
  });
  if (parts.length > MAX_ROWS) rows.push(element("li", {}, `And ${parts.length - MAX_ROWS} more.`));
  byId("parts").replaceChildren(...rows);
  byId("last-split").hidden = parts.length === 0;
}

/** Downloads the parts, and says so. `onSaved` hears when all have gone out. */
export function offerParts(parts: NamedPart[], warnings: Warning[], onSaved: () => void): void {
  const all = counted(parts.length, "part");
  const downloadAll = () =>
    perform("Downloading", async ({ signal, onProgress }) => {
      for (const [index, { file }] of parts.entries()) {
        signal.throwIfAborted();
        await download(file);
        onProgress((index + 1) / parts.length);
      }
      onSaved();
      const text = parts.length > 1
        ? `Saved ${all}. If the browser asks, allow it to download several files.`
        : `The whole file fits in one part. Saved ${parts[0].file.name}.`;
      tell(text, [button("Download again", downloadAll)], warnings);
    });
  if (parts.length <= MAX_UNASKED) void downloadAll();
  else tell(`That size makes ${all}.`, [button("Download them all", downloadAll)], warnings);
}
