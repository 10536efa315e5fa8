import { type Finding, remark } from "../core/base/findings.ts";
import { type Container, CONTAINER_NAMES } from "../core/containers/origin.ts";
import type { OutputOptions } from "./output.ts";

const EXTENSIONS: Record<Container, readonly string[]> = {
  ogg: ["opus", "ogg", "oga", "ogx"],
  webm: ["webm", "weba", "mka", "mkv"],
  mp4: ["mp4", "m4a", "m4b"],
  caf: ["caf"],
};

/** The extension of an output that has a name, and the container that it stands for. */
export function extensionOf(
  output: OutputOptions["output"],
): { extension?: string; named?: Container } {
  const path = output instanceof URL ? output.pathname : output;
  const extension = typeof path === "string" && /[^/\\]\.([^./\\]+)$/.exec(path)?.[1];
  if (!extension) return {};
  const containers = Object.keys(EXTENSIONS) as Container[];
  const named = containers.find((each) => EXTENSIONS[each].includes(extension.toLowerCase()));
  return { extension, named };
}

/** A warning if an output is named for a container that only `remux` writes. */
export function misnamed({ output }: OutputOptions): Finding | undefined {
  const { named = "ogg" } = extensionOf(output);
  if (named === "ogg") return undefined;
  const message = `the output is named like ${CONTAINER_NAMES[named]}, but only remux writes that`;
  return remark("output-misnamed", `${message}. Name it .opus, and remux it afterwards`);
}
