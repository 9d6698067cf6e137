// Ends a process and everything that it started.
import { execFile } from "node:child_process";
import { readdir, readFile } from "node:fs/promises";
import { promisify } from "node:util";

/** Each process's id and its parent's. Empty if the system will not say. */
async function parentage(): Promise<(readonly [pid: number, parent: number])[]> {
  if (process.platform !== "linux") {
    const { stdout } = await promisify(execFile)("ps", ["-A", "-o", "pid=,ppid="]).catch(() => ({
      stdout: "",
    }));
    return [...stdout.matchAll(/(\d+)\s+(\d+)/g)].map(([, pid, parent]) => [
      Number(pid),
      Number(parent),
    ]);
  }
  const pids = (await readdir("/proc").catch(() => [])).filter((name) => /^\d+$/.test(name));
  const pairs = pids.map(async (pid) => {
    // The parent follows the name and the state, and the name may hold anything.
    const status = await readFile(`/proc/${pid}/stat`, "utf8").catch(() => "");
    return [Number(pid), Number(status.slice(status.lastIndexOf(")")).split(" ")[2])] as const;
  });
  return Promise.all(pairs);
}

/** Those that have left the process group too, as long as their parents are alive. */
export async function descendantsOf(roots: readonly number[]): Promise<number[]> {
  const pairs = process.platform === "win32" ? [] : await parentage();
  const found = new Set(roots);
  for (const known of found) {
    for (const [pid] of pairs.filter(([, parent]) => parent === known)) {
      found.add(pid);
    }
  }
  return [...found];
}

/** @param leader - A child that was started in a process group of its own. */
export function signalTree(
  leader: number,
  members: readonly number[],
  signal: "SIGTERM" | "SIGKILL",
): void {
  if (process.platform === "win32") {
    execFile("taskkill", ["/pid", String(leader), "/T", "/F"], () => undefined);
    return;
  }
  for (const pid of [-leader, ...members]) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended already.
    }
  }
}
