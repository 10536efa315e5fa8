// Makes the web page: one HTML file that holds its style, its script and its workers' code.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { replacing } from "./codecs.js";
import { noticesRequired, pageLicences } from "./licences.js";
import { ROOT } from "./setup.js";

/** @type {(text: string) => string} */
const hashOf = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

const LEFT_OUT = 'throw new Error("this page does not include it"); export {};';
/** The MP3 codecs are under the LGPL, and nobody could replace them inside the page. */
const WITHOUT_MP3 = { "ffi/mp3/mpg123.ts": LEFT_OUT, "ffi/mp3/lame.ts": LEFT_OUT };

/**
 * `codecs` are the modules that build the Opus and FLAC codecs in.
 * @type {(codecs: Record<string, string>) => Promise<string>}
 */
export async function buildPage(codecs) {
  const { build } = await import("esbuild");
  const [style, script, worker] = await Promise.all(
    ["page.css", "page/main.ts", "worker/main.ts"].map(async (entry) => {
      const { outputFiles: [{ text }] } = await build({
        entryPoints: [join(ROOT, "web", entry)],
        bundle: true,
        minify: true,
        write: false,
        packages: "external",
        target: "es2022",
        charset: "utf8",
        // Where the library has no URL of its own, it starts no threads.
        define: { "import.meta.url": '""' },
        plugins: [replacing({ ...codecs, ...WITHOUT_MP3 }), noticesRequired],
      });
      // HTML would change these characters of the codec's strings, or end the script at them.
      return text.replace(/[\0\r]|<(?=!--|\/?script)/gi, (character) => {
        return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
      });
    }),
  );
  // Workers made from a blob inherit the policy. Nothing in it allows a connection.
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)} 'wasm-unsafe-eval'`,
    `style-src ${hashOf(style)}`,
    "worker-src blob:",
    "img-src blob: data:",
    "media-src blob:",
    "base-uri 'none'",
    "form-action 'none'",
  ].join("; ");
  /** @type {Record<string, string>} */
  const fillings = {
    'content="POLICY"': `content="${policy}"`,
    "<style></style>": `<style>${style}</style>`,
    'type="text/plain"></script>': `type="text/plain">${worker}</script>`,
    "<script></script>": `<script>${script}</script>`,
    "</html>": `</html>\n<!--\n${pageLicences().replace(/--+!?>/g, "")}-->`,
  };
  const template = readFileSync(join(ROOT, "web/page.html"), "utf8");
  const missing = Object.keys(fillings).find((place) => !template.includes(place));
  if (missing) throw new Error(`web/page.html lacks ${missing}`);
  return template.replace(RegExp(Object.keys(fillings).join("|"), "g"), (place) => fillings[place]);
}
