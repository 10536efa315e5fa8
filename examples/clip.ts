// A clip from a URL, without re-encoding. Only the range that it needs is fetched.
// Run: deno run -A examples/clip.ts https://example.com/show.opus 12:30 13:00 clip.opus
import process from "node:process";
import { cut } from "oggkit";

const [url, start, end, output] = process.argv.slice(2);
const { duration } = await cut(url, { start, end, output, http: { timeout: 10_000 } });
console.log(`wrote ${duration} seconds`);
