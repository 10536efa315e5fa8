import { createServer } from "node:http";

/** Answers as a static file server does (RFC 9110 §14). `breakAfter` drops the connection. */
export function sendRange(
  file,
  request,
  response,
  { etag = '"1"', date, ignoreIfRange, breakAfter } = {},
) {
  const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? "") ?? [];
  const condition = request.headers["if-range"];
  const current = ignoreIfRange || !condition || condition === date ||
    (condition === etag && !etag.startsWith("W/"));
  if (date) response.setHeader("last-modified", date);
  if (!from || !current) return response.writeHead(200, { etag }).end(file);
  const body = file.subarray(Number(from), to ? Number(to) + 1 : undefined);
  const range = `bytes ${from}-${Number(from) + body.length - 1}/${file.length}`;
  response.writeHead(206, { etag, "content-range": range, "content-length": body.length });
  response.log.bytes += body.length;
  if (!(body.length > breakAfter)) return response.end(body);
  response.write(
    body.subarray(0, breakAfter),
    () => setTimeout(() => request.socket.destroy(), 20),
  );
}

/** Runs `work` with the URL of a server on loopback, and a count of its requests and bytes. */
export async function serving(handle, work) {
  const log = { requests: 0, bytes: 0 };
  const server = createServer((request, response) => {
    log.requests++;
    handle(request, Object.assign(response, { log }));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  try {
    return await work(`http://127.0.0.1:${server.address().port}`, log);
  } finally {
    server.closeAllConnections();
    server.close();
  }
}
