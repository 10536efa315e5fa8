// A stand-in for JSR on loopback. It takes what `deno publish` uploads and serves it again, and
// serves this checkout's node_modules as npm would, so that Deno needs no other host.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { serving } from "./server.js";
import { newFolder, ROOT, run } from "./tools.js";

const TYPES = { ts: "text/typescript", js: "text/javascript" };
const hashOf = (bytes, name, form) => createHash(name).update(bytes).digest(form);
const jsonAt = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

/** The paths of the files in a folder, each with a slash in front. */
export const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile())
    .map((name) => `/${name.replaceAll("\\", "/")}`);

/** The registry's API, as https://jsr.io/docs/api has it. */
function jsr(uploaded, method, path, body) {
  if (method === "POST" && /^\/api\/scopes\/.*\/versions\//.test(path)) {
    run("tar", ["xzf", "-", "-C", uploaded], { input: body });
    return { id: "1", status: "success", error: null };
  }
  if (/^\/api\/scopes\/[\w-]+\/packages\/[\w-]+$/.test(path)) return { latestVersion: null };
  if (!existsSync(join(uploaded, "deno.json"))) return undefined;
  const { name, version, exports } = jsonAt(uploaded, "deno.json");
  if (path === `/${name}/meta.json`) return { versions: { [version]: {} } };
  const files = filesIn(uploaded);
  if (path === `/${name}/${version}_meta.json`) {
    const manifest = files.map((file) => {
      const bytes = readFileSync(join(uploaded, file));
      return [file, { size: bytes.length, checksum: `sha256-${hashOf(bytes, "sha256", "hex")}` }];
    });
    return { exports, manifest: Object.fromEntries(manifest) };
  }
  const file = files.find((file) => path === `/${name}/${version}${file}`);
  return file && readFileSync(join(uploaded, file));
}

function npm(origin, tarballs, path) {
  if (tarballs.has(path)) return tarballs.get(path);
  const folder = join(ROOT, "node_modules", path.slice("/npm/".length));
  if (!existsSync(join(folder, "package.json"))) return undefined;
  const manifest = jsonAt(folder, "package.json");
  const { name, version } = manifest;
  const { data } = run("tar", ["czf", "-", "-C", dirname(folder), basename(folder)]);
  const at = `${path}/-/${tarballs.size}.tgz`;
  tarballs.set(at, data);
  const dist = { tarball: origin + at, integrity: `sha512-${hashOf(data, "sha512", "base64")}` };
  return { name, "dist-tags": { latest: version }, versions: { [version]: { ...manifest, dist } } };
}

/** Runs `work` with the variables that lead Deno here, and the folder of what has been uploaded. */
export function withRegistry(work) {
  const [uploaded, tarballs] = [newFolder(), new Map()];
  return serving(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const url = new URL(request.url, `http://${request.headers.host}`);
    const path = decodeURIComponent(url.pathname);
    const answer = path.startsWith("/npm/")
      ? npm(url.origin, tarballs, path)
      : jsr(uploaded, request.method, path, body);
    const type = TYPES[path.split(".").at(-1)] ?? "application/json";
    response.writeHead(answer ? 200 : 404, { "content-type": type });
    response.end(Buffer.isBuffer(answer) ? answer : JSON.stringify(answer ?? {}));
  }, (url) => work({ JSR_URL: `${url}/`, NPM_CONFIG_REGISTRY: `${url}/npm/` }, uploaded));
}
