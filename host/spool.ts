import { MemorySink, type Sink } from "../core/io/sink.ts";
import { MemorySource, type Source } from "../core/io/source.ts";
import { builtin, globals, runtimeName } from "../runtime/globals.ts";
import { blame, descriptorSource, fs, paths, temporaryPath, writeFully } from "./files.ts";

function createFile(beside: string | undefined): { path: string; descriptor: number } {
  const deno = globals().Deno as { makeTempFileSync(options: object): string } | undefined;
  if (deno && beside === undefined) {
    // To ask where the folder is would need access to the environment.
    const path = deno.makeTempFileSync({ prefix: "oggkit" });
    return { path, descriptor: fs().openSync(path, "r+") };
  }
  const folder = () => builtin<typeof import("node:os")>("node:os").tmpdir();
  const path = temporaryPath(beside ?? paths().join(folder(), "oggkit"));
  return { path, descriptor: fs().openSync(path, "wx+", 0o600) };
}

/**
 * Has `fill` write bytes, and then gives them to `use` to read at will. They lie in a temporary
 * file, next to the file `beside` if there is one, and in a browser in memory.
 */
export async function withSpool<T, Filled>(
  fill: (sink: Sink) => Promise<Filled>,
  use: (source: Source, filled: Filled) => Promise<T>,
  beside?: string,
): Promise<T> {
  if (runtimeName() === "browser") {
    const sink = new MemorySink();
    const filled = await fill(sink);
    return await use(new MemorySource(await sink.bytes()), filled);
  }
  const { path, descriptor } = createFile(beside);
  const source = descriptorSource(descriptor, 0);
  try {
    // Without a name, it is gone however we end.
    fs().unlinkSync(path);
    const filled = await fill({
      async write(bytes) {
        await writeFully(descriptor, bytes).catch((error) => {
          throw blame(error, beside ?? paths().dirname(path));
        });
        source.size += bytes.length;
      },
    });
    return await use(source, filled);
  } finally {
    source.close();
  }
}
