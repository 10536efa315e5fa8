import { blame, files } from "../files.ts";

/** Runs `work` with a way to write anywhere in a file that another thread has made. */
export async function withPositionalWriter<T>(
  path: string,
  work: (writeAt: (bytes: Uint8Array, offset: number) => void) => Promise<T>,
): Promise<T> {
  const file = files().open(path, "r+");
  try {
    return await work((bytes, offset) => {
      try {
        for (let at = 0; at < bytes.length;) at += file.write(bytes.subarray(at), offset + at);
      } catch (error) {
        throw blame(error, path);
      }
    });
  } finally {
    file.close();
  }
}
