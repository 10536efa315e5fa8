// The tags of an MP4 whose audio the web page leaves to the browser. None of it is in mod.ts.
import { use } from "../../core/base/closing.ts";
import { resolveLimits } from "../../core/base/limits.ts";
import { CONTAINER_SNIFF_BYTES, sniffContainer } from "../../core/base/sniff.ts";
import { metadataDropped, type Note } from "../../core/containers/metadata.ts";
import { describeOtherAudio, type OtherAudio } from "../../core/containers/mp4/other_codec.ts";
import { InputWindow } from "../../core/containers/window.ts";
import { type InputOptions, openInput } from "../../host/input.ts";

/** Undefined if `file` is no MP4, or has no audio. */
export function describeMp4(file: Blob, options: InputOptions): Promise<OtherAudio | undefined> {
  return use(openInput(file, options), async ({ bytes }) => {
    const window = new InputWindow(bytes, options);
    if (sniffContainer(await window.peek(0, CONTAINER_SNIFF_BYTES)) !== "mp4") return undefined;
    const note: Note = (finding) => options.onWarning?.(finding);
    // Only tags and chapters are read, so a fault costs nothing else.
    const warn = (_code: string, offset: number, cause: string, remedy?: string) =>
      note(metadataDropped(`${cause}; ${remedy}`, offset));
    const limits = resolveLimits(options.limits);
    return await describeOtherAudio({ window, limits, note, warn, fault: warn });
  });
}
