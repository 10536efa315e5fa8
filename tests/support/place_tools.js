// The large tools that only tests/places/ needs.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { installTools } from "../../scripts/setup.js";
import { WITHOUT_LIBOPUS } from "./package.js";
import { newFolder } from "./tools.js";

const MODULES = join(installTools("places"), "node_modules");

export const placeTool = (path) => join(MODULES, path);

/** Lets a project import these packages, as if it had installed them. */
export function linkTools(project, ...names) {
  for (const name of names) {
    symlinkSync(placeTool(name), join(project, "node_modules", name), "dir");
  }
}

/** An environment with no system libopus, in which no tool reports, or looks for an update. */
export const OFFLINE = {
  ...WITHOUT_LIBOPUS,
  NO_COLOR: "1",
  NEXT_TELEMETRY_DISABLED: "1",
  NEXT_IGNORE_INCORRECT_LOCKFILE: "1",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  // The banner is what looks for an update.
  WRANGLER_HIDE_BANNER: "true",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  XDG_CONFIG_HOME: newFolder(),
};
