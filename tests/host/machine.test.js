// What differs from one machine to the next: inode numbers, library paths, and quotas.
import assert from "node:assert/strict";
import { copyFileSync, existsSync } from "node:fs";
import { join, posix, win32 } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { fileIdentity } from "../../core/base/file_identity.ts";
import { placesOf } from "../../ffi/libopus_places.ts";
import { cpuQuota } from "../../host/cpu_quota.ts";
import { needs, newFolder, oggkit } from "../support/tools.js";

const identity = (ino, size = 1n) =>
  fileIdentity({ dev: 1, ino: Number(ino) }, () => ({ ino, size, mtimeNs: 5n, ctimeNs: 5n }));

test("neighbouring inode numbers past 2^53 are different files", () => {
  const ino = 2n ** 60n + 1n;
  assert.equal(Number(ino), Number(ino + 2n));
  assert.notEqual(identity(ino), identity(ino + 2n));
  assert.equal(identity(ino), identity(ino, 2n));
});

test("where inode numbers are rounded or all 0, size and times tell files apart", () => {
  for (const ino of [0n, 2n ** 60n]) {
    assert.notEqual(identity(ino), identity(ino, 2n));
    assert.equal(identity(ino), identity(ino));
  }
});

test("on Windows and macOS, libopus is looked for only at absolute paths", () => {
  const { PATH } = process.env;
  process.env.PATH = '.;;lib;"C:\\Program Files\\opus"';
  process.env.DYLD_LIBRARY_PATH = ":.:lib:/opt/opus";
  const [windows, mac] = [placesOf("opus.dll", "win32"), placesOf("libopus.0.dylib", "darwin")];
  process.env.PATH = PATH;
  delete process.env.DYLD_LIBRARY_PATH;
  assert.ok(windows.every(win32.isAbsolute) && mac.every(posix.isAbsolute));
  assert.equal(windows.at(-1), "C:\\Program Files\\opus\\opus.dll");
  assert.equal(mac[0], "/opt/opus/libopus.0.dylib");
  assert.deepEqual(placesOf("lib\\opus.dll", "win32"), ["lib\\opus.dll"]);
});

const systemLibopus = ["x86_64", "aarch64"]
  .map((arch) => `/usr/lib/${arch}-linux-gnu/libopus.so.0`).find(existsSync);

test("a library in the current folder is not loaded", needs(systemLibopus, "Debian"), () => {
  const cwd = newFolder();
  copyFileSync(systemLibopus, join(cwd, "planted.so"));
  const codecWith = (name) =>
    oggkit(["--version"], { cwd, env: { ...process.env, OGGKIT_LIBOPUS: name } }).out;
  assert.match(codecWith("planted.so"), /\(embedded\)/);
  assert.match(codecWith("./planted.so"), /\(native\)/);
});

test("the quota is the least of a control group and its parents, rounded up", () => {
  const quotaOf = (groups, files) =>
    cpuQuota((path) =>
      path === "/proc/self/cgroup" ? groups : files[path.replace("/sys/fs/cgroup", "")] ?? ""
    );
  assert.equal(quotaOf("0::/\n", { "/cpu.max": "150000 100000\n" }), 2);
  assert.equal(quotaOf("0::/\n", { "/cpu.max": "max 100000\n" }), Infinity);
  const nested = { "/pod/app/cpu.max": "800000 100000\n", "/pod/cpu.max": "300000 100000\n" };
  assert.equal(quotaOf("0::/pod/app\n", nested), 3);
  const v1 = (quota) => ({ "/cpu/cpu.cfs_quota_us": quota, "/cpu/cpu.cfs_period_us": "100000\n" });
  assert.equal(quotaOf("5:cpuset:/\n4:cpu,cpuacct:/docker/ab\n", v1("50000\n")), 1);
  assert.equal(quotaOf("4:cpu,cpuacct:/\n", v1("-1\n")), Infinity);
  assert.equal(quotaOf("", {}), Infinity);
});
