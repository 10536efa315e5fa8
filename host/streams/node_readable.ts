/** What we use of a Node readable, besides its iterator. */
interface NodeReadable {
  readableEnded: boolean;
  readableDidRead?: boolean;
  on(event: "readable" | "error", listener: () => void): unknown;
}

export function isNodeReadable(input: unknown): input is NodeReadable {
  const { on, readableEnded } = (input ?? {}) as Partial<NodeReadable>;
  return typeof on === "function" && typeof readableEnded === "boolean";
}

const held = new WeakSet<NodeReadable>();

/**
 * Keeps a stream's bytes and its error for its iterator, which listens only from its first read.
 * A child's exit resumes its pipes, and so empties those that have no listener for "readable".
 */
export function hold(stream: NodeReadable): void {
  if (held.has(stream)) return;
  held.add(stream);
  stream.on("readable", () => {});
  stream.on("error", () => {});
}

/** Such a stream would pass for an empty input. */
export function checkNotDrained(stream: NodeReadable): void {
  if (!stream.readableEnded || !stream.readableDidRead) return;
  throw new TypeError(
    "the stream has been read to its end already. If it is a child process's output, " +
      "pass it with no await after the spawn",
  );
}
