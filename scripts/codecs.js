// The WebAssembly codecs, taken out of their packages, and the modules that each build puts in the
// place of the source's loaders.
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { runInNewContext } from "node:vm";
import { requireNotice } from "./licences.js";
import { ROOT } from "./setup.js";

/**
 * A codec: its binary, and the JavaScript that Emscripten wrote for it, with no binary inside.
 * @typedef {{ glue: string, wasm: Uint8Array }} Parts
 */

/** @type {(name: string, path: string) => string} */
function fileOf(name, path) {
  requireNotice(name);
  return join(ROOT, "node_modules", name, path);
}

/** @type {(source: string, pattern: RegExp, text: string) => string} */
function replaced(source, pattern, text) {
  if (!pattern.test(source)) throw new Error(`a codec's package has changed: no ${pattern}`);
  return source.replace(pattern, () => text);
}

/**
 * `whole` is the module with its binary inside. As published it imports node:module and reads
 * `import.meta`, only to find files that it never needs, and others could not bundle that.
 * @type {() => Promise<Parts & { whole: string }>}
 */
async function libopus() {
  const { transform } = await import("esbuild");
  const published = readFileSync(fileOf("libopus-wasm", "dist/generated/libopus.generated.mjs"));
  const source = replaced(String(published), /var ENVIRONMENT_IS_NODE=[^;]*;/, "");
  const literal = /(?<=return binaryDecode\()'(?:[^'\\]|\\.)*'/s;
  const [whole, glue] = await Promise.all(
    [source, replaced(source, literal, '""')].map(async (text) => {
      const define = { "ENVIRONMENT_IS_NODE": "false", "import.meta.url": '""' };
      return (await transform(text, { define, minify: true, charset: "utf8" })).code;
    }),
  );
  if (/node:|import\.meta/.test(whole)) throw new Error("libopus-wasm still needs Node's modules");
  // Each character is a byte, and one past 255 stands for 0.
  const text = runInNewContext(String(literal.exec(source)));
  const wasm = Uint8Array.from(text, (/** @type {string} */ c) => c > "\xff" ? 0 : c.charCodeAt(0));
  return { whole, glue, wasm };
}

/**
 * A codec of the project wasm-audio-decoders. The glue declares the class `EmscriptenWASM`.
 * @type {(name: string) => Promise<Parts>}
 */
async function audioDecoder(name) {
  const path = fileOf(name, "src/EmscriptenWasm.js");
  const common = join(
    ROOT,
    "node_modules/@wasm-audio-decoders/common/src/WASMAudioDecoderCommon.js",
  );
  const [{ default: Glue }, { default: Common }] = await Promise.all(
    [path, common].map((each) => import(pathToFileURL(each).href)),
  );
  // The constructors define the static members.
  new Common();
  new Glue(Common);
  const binary = /if \(!EmscriptenWASM\.wasm\)[^`]*`[^`]*`\}\);?/;
  const glue = replaced(readFileSync(path, "utf8"), binary, "").replace("export default ", "");
  return { glue, wasm: await Common.inflateDynEncodeString(Glue.wasm) };
}

/** @type {(names: string) => string} */
const credit = (names) => `/*! ${names}. THIRD_PARTY_LICENSES.md in oggkit has the licences. */`;

/**
 * Everything that the builds need. Each set of modules is keyed by the source file that it replaces.
 */
export async function loadCodecs() {
  const [opus, flac, mpg123] = await Promise.all([
    libopus(),
    audioDecoder("@wasm-audio-decoders/flac"),
    audioDecoder("mpg123-decoder"),
  ]);
  const kernels = readFileSync(join(ROOT, "core/simd/bytes.ts"), "utf8").split("`").at(-2);
  const opusCredit = credit("libopus: (c) Xiph.Org and others, BSD-3-Clause");
  const flacGlue = `${
    credit("libFLAC: (c) Josh Coalson and Xiph.Org, BSD-3-Clause")
  }\n${flac.glue}`;

  /** With these, a package or a page has its Opus and FLAC codecs inside its scripts. */
  const builtIn = {
    "ffi/embedded/module.ts": `${opusCredit}\n${opus.whole}`,
    // As published, the binary is raw text with control characters, which HTML would not keep.
    "ffi/flac/module.ts": `${flacGlue}
      import { fromBase64 } from "../../core/base/bytes.ts";
      const WASM = "${Buffer.from(flac.wasm).toString("base64")}";
      export default async () => {
        return { Glue: EmscriptenWASM, module: await WebAssembly.compile(fromBase64(WASM)) };
      };`,
  };

  /**
   * The MP3 codecs from files of dist/wasm/. `load` gives the code that makes a module of one.
   * @type {(load: (name: string) => string) => Record<string, string>}
   */
  const mp3FromFiles = (load) => ({
    "ffi/mp3/mpg123.ts": `${mpg123.glue}
      export async function instantiate() {
        const module = ${load("mpg123.wasm")};
        const instance = new EmscriptenWASM({ getModule: async () => module }).instantiate();
        await instance.ready;
        return instance;
      }`,
    "ffi/mp3/lame.ts": `import { createEncoder } from "wasm-media-encoders";
      export const createMp3Encoder = async () => createEncoder("audio/mpeg", ${
      load("lame.wasm")
    });`,
  });

  return {
    binaries: {
      "kernels.wasm": Buffer.from(String(kernels), "base64"),
      "libopus.wasm": opus.wasm,
      "flac.wasm": flac.wasm,
      "mpg123.wasm": mpg123.wasm,
      "lame.wasm": readFileSync(fileOf("wasm-media-encoders", "wasm/mp3.wasm")),
    },
    builtIn,
    /** Jest cannot load mpg123-decoder, an ES module, and jsdom lacks the `fetch` that LAME's wants. */
    commonJs: {
      ...builtIn,
      ...mp3FromFiles((name) =>
        `await WebAssembly.compile(require("node:fs").readFileSync(__dirname + "/../wasm/${name}"))`
      ),
    },
    /**
     * workerd and Vercel's edge compile nothing at run time, and take modules only by `import`.
     * Next needs the `?module`, and wrangler allows it.
     */
    edge: {
      "ffi/webassembly.ts": "export function checkWebAssembly() {}",
      "core/simd/module.ts": `import module from "../wasm/kernels.wasm?module";
        export const compileKernels = () => module;`,
      "ffi/embedded/module.ts": `${opusCredit}
        import module from "../wasm/libopus.wasm?module";
        ${replaced(opus.glue, /export default/, "const create =")}
        export default () => create({
          instantiateWasm: (imports, done) => done(new WebAssembly.Instance(module, imports)),
        });`,
      "ffi/flac/module.ts": `${flacGlue}
        import module from "../wasm/flac.wasm?module";
        export default async () => ({ Glue: EmscriptenWASM, module });`,
      ...mp3FromFiles((name) => `(await import("../wasm/${name}?module")).default`),
    },
  };
}

/**
 * The path of a file from the root, as the sets of modules have it.
 * @type {(path: string) => string}
 */
export const sourceName = (path) => relative(ROOT, path).replaceAll("\\", "/");

/**
 * Builds these modules in, each in the place of a source file.
 * @type {(modules: Record<string, string>) => import("esbuild").Plugin}
 */
export const replacing = (modules) => ({
  name: "replaced modules",
  setup: (build) =>
    build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const contents = modules[sourceName(path)];
      return contents === undefined ? undefined : { contents };
    }),
});
