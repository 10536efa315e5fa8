// Whether an output that the record cannot vouch for is what its input gives.
import process from "node:process";
import { decodeToWav } from "../../api/read/decode_to_wav.ts";
import { open } from "../../api/read/open.ts";
import { fs } from "../system.ts";

const newHash = () => process.getBuiltinModule("node:crypto").createHash("sha256");

async function bytesDigest(path: string, signal: AbortSignal): Promise<string> {
  const hash = newHash();
  for await (const chunk of fs().createReadStream(path, { signal })) hash.update(chunk);
  return hash.digest("hex");
}

async function audioDigest(path: string, signal: AbortSignal): Promise<string> {
  const hash = newHash();
  const output = new WritableStream<Uint8Array>({ write: (chunk) => void hash.update(chunk) });
  const { sampleRate, channels } = await decodeToWav(path, {
    output,
    raw: true,
    format: "f32",
    gain: "none",
    signal,
  });
  return `${sampleRate} ${channels} ${hash.digest("hex")}`;
}

async function tagsText(path: string, signal: AbortSignal): Promise<string> {
  const file = await open(path, { signal, exact: false });
  await file.close();
  return JSON.stringify(file.links.map(({ tags }) => [...tags]));
}

/**
 * Whether the file `old` holds what the new output `fresh` does. Their bytes may differ even so,
 * since each encode draws a new serial number. With `retagged`, only the audio counts.
 */
export async function holdsSame(
  old: string,
  fresh: string,
  retagged: boolean,
  signal: AbortSignal,
): Promise<boolean> {
  const agree = async (digest: typeof bytesDigest) =>
    await digest(old, signal) === await digest(fresh, signal);
  try {
    const isSameSize = fs().statSync(old).size === fs().statSync(fresh).size;
    if (isSameSize && await agree(bytesDigest)) return true;
    return (retagged || (isSameSize && await agree(tagsText))) && await agree(audioDigest);
  } catch {
    // What cannot be read is no proof, so both files stay.
    return false;
  }
}
