// Whether two names lead to one file.

/** What a file's stats say of it when they are asked for as BigInts. */
interface ExactStats {
  ino: bigint;
  size: bigint;
  mtimeNs: bigint;
  ctimeNs: bigint;
}

/** On NTFS and on overlays, inode numbers pass 2^53, where a number no longer tells neighbours apart. */
export function isExactInode(ino: number): boolean {
  return ino > 0 && ino <= Number.MAX_SAFE_INTEGER;
}

/** The same for all names of one file. `exactStats` is called only where `ino` does not suffice. */
export function fileIdentity(
  { dev, ino }: { dev: number; ino: number },
  exactStats: () => ExactStats,
): string {
  if (isExactInode(ino)) return `${dev}:${ino}`;
  const exact = exactStats();
  // Deno rounds even the BigInt, and some file systems give every file the number 0.
  const mayBeShared = BigInt(Number(exact.ino)) === exact.ino;
  const marks = mayBeShared ? [exact.size, exact.mtimeNs, exact.ctimeNs] : [];
  return [dev, exact.ino, ...marks].join(":");
}
