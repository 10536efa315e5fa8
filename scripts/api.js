// Writes the exported names and their types to tests/api_snapshot.txt. With --check, fails if they
// have changed. A release may add to them, and must never take anything away.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";
import { ROOT, toolPath } from "./setup.js";

const SNAPSHOT = join(ROOT, "tests/api_snapshot.txt");
const out = mkdtempSync(join(tmpdir(), "oggkit-api-"));
/** @type {(path: string) => string} */
const declarations = (path) => readFileSync(join(out, path.replace(/\.ts$/, ".d.ts")), "utf8");

/**
 * A declaration runs from its keyword to the next line that starts at the margin.
 * @type {(name: string, path: string) => string}
 */
function declarationOf(name, path) {
  const start = `^export (declare )?(function|class|interface|type) ${name}\\b`;
  const text = declarations(path).match(RegExp(`${start}.*\\n([ }].*\\n)*`, "m"))?.[0];
  if (!text) throw new Error(`${path} does not declare ${name}`);
  return text.replace(/^ +#private;\n/m, "").replace("declare ", "");
}

/** @type {(entry: string) => string} */
function surfaceOf(entry) {
  const lists = declarations(entry).matchAll(/^export (?:type )?\{(.*?)\} from "(.*?)"/gms);
  const found = [...lists].flatMap(([, names, from]) =>
    (names.replaceAll("type ", "").match(/\w+/g) ?? []).map((
      name,
    ) => [name, join(dirname(entry), from)])
  );
  const stars = declarations(entry).match(/^export \*.*\n/gm) ?? [];
  const texts = found.sort().map(([name, path]) => declarationOf(name, path));
  return `// ${entry}\n${stars.join("")}${texts.join("")}`;
}

try {
  const flags = ["--removeComments", "--outDir", out];
  const config = join(ROOT, "tsconfig.build.json");
  execFileSync(process.execPath, [toolPath("tsc"), "-p", config, ...flags], { stdio: "inherit" });
  const text = ["core/mod.ts", "mod.ts"].map(surfaceOf).join("\n");
  if (!process.argv.includes("--check")) writeFileSync(SNAPSHOT, text);
  else if (readFileSync(SNAPSHOT, "utf8") !== text) {
    console.error("The public API has changed. Run `npm run api`, and review the difference.");
    process.exitCode = 1;
  }
} finally {
  rmSync(out, { recursive: true, force: true });
}
