// Whether two names, or a name and a standard stream, lead to one file.
import { fileIdentity } from "../core/base/file_identity.ts";
import { fs, statsOfPath } from "./system.ts";

/** A path, or an open descriptor. */
type Place = string | number;

/** The same for all names of one file. `stats` are those of `place`. */
export function identityOf(stats: { dev: number; ino: number }, place: Place): string {
  return fileIdentity(stats, () => {
    return typeof place === "number"
      ? fs().fstatSync(place, { bigint: true })
      : fs().statSync(place, { bigint: true });
  });
}

/** Whether both are one regular file. */
export function isOneFile(...places: [Place, Place]): boolean {
  const [first, second] = places.map((place) => {
    const stats = typeof place === "number" ? fs().fstatSync(place) : statsOfPath(place);
    return stats?.isFile() ? identityOf(stats, place) : undefined;
  });
  return first !== undefined && first === second;
}
