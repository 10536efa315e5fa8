// The web page in Chromium.
import { execFileSync } from "node:child_process";
import { inBench } from "../paths.ts";
import type { Row } from "../row.ts";

export const WEB_ROWS: Row[] = [
  {
    name: "web/three-hours",
    rounds: 3,
    plan(w) {
      const file = w.cached("three-hours.opus", (path) => {
        const tagging = ["-c", "copy", "-metadata", "title=Three hours", "-f", "ogg"];
        execFileSync("ffmpeg", ["-v", "error", "-y", "-i", w.long(180), ...tagging, path]);
      });
      return {
        // The runtime only drives the browser, so one serves for all.
        ours: { command: () => ["node", inBench("jobs/page.js"), file, "Three hours"] },
        bounds: { s: 2, "MB in the page": 500 },
      };
    },
  },
];
