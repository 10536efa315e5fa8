// Serves one of the handlers on Node, which has no server for a `fetch` function of its own.
// Run: node examples/serve.js examples/upload_handler.js 8000
import { createServer } from "node:http";
import process from "node:process";
import { pipeline } from "node:stream/promises";
import { pathToFileURL } from "node:url";

const [file, port = 8000] = process.argv.slice(2);
const { default: handler } = await import(pathToFileURL(file).href);

const server = createServer(async (incoming, outgoing) => {
  try {
    const { method, url } = incoming;
    // A refused upload must leave the connection open, so that the answer can go out.
    const chunks = incoming.iterator({ destroyOnReturn: false });
    const body = method === "GET" || method === "HEAD" ? undefined : chunks;
    const init = /** @type {RequestInit} */ ({ method, body, duplex: "half" });
    const response = await handler.fetch(new Request(`http://localhost${url}`, init));
    outgoing.writeHead(response.status, Object.fromEntries(response.headers));
    await pipeline(response.body, outgoing);
  } catch (error) {
    console.error(String(error));
    outgoing.destroy();
  }
});
server.listen(Number(port), "127.0.0.1", () => {
  const address = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`Listening on http://127.0.0.1:${address.port}/`);
});
