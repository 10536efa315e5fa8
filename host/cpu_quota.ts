// A container's share of the processors. Deno and Bun count it in their cores, and Node 20 does not.

const ROOT = "/sys/fs/cgroup";

/**
 * How many cores the control groups of this process may keep busy, or Infinity. `read` gives a
 * file's text, which is empty where there is none. The files are those of the kernel's
 * cgroup-v2.rst ("cpu.max") and sched-bwc.rst (v1).
 */
export function cpuQuota(read: (path: string) => string): number {
  let cores = Infinity;
  for (const line of read("/proc/self/cgroup").split("\n")) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    const isUnified = controllers === "";
    if (!isUnified && !controllers?.split(",").includes("cpu")) continue;
    // A parent's quota binds too. A container may see its own group as the root, whatever the path.
    const steps = group.split("/").filter(Boolean);
    for (let depth = steps.length; depth >= 0; depth--) {
      const folder = [isUnified ? ROOT : `${ROOT}/cpu`, ...steps.slice(0, depth)].join("/");
      const [quota, period] = isUnified
        ? read(`${folder}/cpu.max`).split(" ")
        : [read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)];
      // No limit is "max", or −1 in v1.
      const share = Number(quota) / Number(period);
      if (share > 0) cores = Math.min(cores, Math.ceil(share));
    }
  }
  return cores;
}
