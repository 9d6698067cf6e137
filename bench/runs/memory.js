import { existsSync, readFileSync } from "node:fs";

/**
 * The peak memory of this process. On Linux, `maxRSS` would start from that of its parent.
 * @returns {number}
 */
export function peakMegabytes() {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  return (
    (Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) * 1024) / 1e6
  );
}
