import { kindOfName, misnamedPath } from "../core/base/extensions.ts";
import type { Finding } from "../core/base/findings.ts";
import { type Container, CONTAINER_NAMES } from "../core/containers/container.ts";
import type { OutputOptions } from "./output.ts";

/** Empty for an output that has no name. */
function nameOf(output: OutputOptions["output"]): string {
  return output instanceof URL ? output.pathname : typeof output === "string" ? output : "";
}

/** The extension of an output that has a name, and the container that it stands for. */
export function extensionOf(
  output: OutputOptions["output"],
): { extension?: string; named?: Container } {
  const { extension, kind } = kindOfName(nameOf(output));
  return { extension, named: kind && kind in CONTAINER_NAMES ? kind as Container : undefined };
}

/** A warning if an output that will be Ogg is named for a container that only `remux` writes. */
export function misnamed({ output }: OutputOptions): Finding | undefined {
  return extensionOf(output).named && misnamedPath(nameOf(output), "ogg");
}
