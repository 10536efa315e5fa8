// Extended attributes and ACLs, for which no runtime has a call of its own.
import { concat, equalBytes, latin1, utf8 } from "../core/base/bytes.ts";
import { BINDERS } from "../runtime/binders.ts";
import { withLoadLock } from "../runtime/load_lock.ts";
import { globals, runtimeName } from "../runtime/globals.ts";

type Parameter = "i32" | "i64" | "buffer";
type Call = (...parameters: (Uint8Array | number | bigint)[]) => number | bigint;

/** Linux allows no more for a value, nor for a file's list of names (xattr(7)). */
const MAX_BYTES = 64 << 10;
/** From macOS's copyfile.h. */
const [COPYFILE_ACL, COPYFILE_XATTR] = [1, 4];
/** These vouch for the old contents, and the kernel makes them anew. */
const OF_THE_CONTENTS = /^security\.(ima|evm)$/;

const bound = new Map<string, Call>();

function call(library: string, name: string, ...values: Parameters<Call>) {
  if (!bound.has(name)) {
    const parameters = values.map((value): Parameter =>
      typeof value === "object" ? "buffer" : typeof value === "bigint" ? "i64" : "i32"
    );
    // No length here needs more than the low half of an ssize_t.
    const bind = () => BINDERS[runtimeName()]!(library, name, { parameters, result: "i32" });
    bound.set(name, withLoadLock(bind) as Call);
  }
  return Number(bound.get(name)!(...values));
}

const cString = (bytes: Uint8Array) => concat([bytes, Uint8Array.of(0)]);

function copyOnLinux(from: Uint8Array, to: Uint8Array): string[] {
  // musl answers to this name too.
  const libc = "libc.so.6";
  const room = new Uint8Array(MAX_BYTES);
  const read = (name: string, ...subject: Uint8Array[]) => {
    const length = call(libc, name, ...subject, room, BigInt(room.length));
    return length < 0 ? undefined : room.slice(0, length);
  };
  // The listing fails where the file system has no attributes.
  const namesOf = (path: Uint8Array) =>
    latin1(read("listxattr", path) ?? new Uint8Array(0)).split("\0")
      .filter((name) => name && !OF_THE_CONTENTS.test(name));
  const keyOf = (name: string) => cString(Uint8Array.from(name, (byte) => byte.charCodeAt(0)));

  const names = namesOf(from);
  // A new file inherits its folder's default ACL, which the old one may not have had.
  const acl = "system.posix_acl_access";
  const strayAcl = !names.includes(acl) && namesOf(to).includes(acl) &&
    call(libc, "removexattr", to, keyOf(acl)) < 0;
  // The ACL goes last, as it may take away our right to set the others.
  const lost = names.sort((a, b) => Number(a === acl) - Number(b === acl)).filter((name) => {
    const key = keyOf(name);
    const [value, present] = [read("getxattr", from, key), read("getxattr", to, key)];
    if (!value) return true;
    if (present && equalBytes(present, value)) return false;
    room.set(value);
    return call(libc, "setxattr", to, key, room, BigInt(value.length), 0) < 0;
  });
  return strayAcl ? [...lost, acl] : lost;
}

/**
 * Gives the file `to` the extended attributes and the ACL of `from`. Returns the names of those that
 * it could not give, or undefined if there is no way to tell.
 */
export function copyAttributes(from: string, to: string): string[] | undefined {
  const { Deno, process } = globals();
  if (Deno && Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return undefined;
  const [source, target] = [cString(utf8(from)), cString(utf8(to))];
  try {
    if (process?.platform === "linux") return copyOnLinux(source, target);
    if (process?.platform !== "darwin") return undefined;
    const flags = COPYFILE_ACL | COPYFILE_XATTR;
    const status = call("/usr/lib/libSystem.B.dylib", "copyfile", source, target, 0n, flags);
    return status < 0 ? undefined : [];
  } catch {
    // Node has an FFI only through an optional package.
    return undefined;
  }
}
