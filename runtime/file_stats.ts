/** Which file it is, and how it stood. Our own type, so that consumers need no Node types. */
export interface FileStats {
  dev: number;
  ino: number;
  /** The file's path, only where `ino` is too large to be exact, or is 0 for every file. */
  inexactAt?: string;
  size: number;
  mtimeMs: number;
  mode: number;
  uid: number;
  gid: number;
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
}
