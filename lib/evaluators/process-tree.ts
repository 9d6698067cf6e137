// Ends a process and everything that it started.
import { type ChildProcess, execFile } from "node:child_process";
import { readdir, readFile } from "node:fs/promises";
import { promisify } from "node:util";

import { pause } from "../core/abort.js";
import type { ProcessJob } from "../core/addon-types.js";

/** How long a program has to tidy up, as by returning a licence, before it is killed. */
const GRACE_MS = 2000;

async function grace(isRunning: () => boolean): Promise<void> {
  for (const until = Date.now() + GRACE_MS; isRunning() && Date.now() < until;) {
    await pause(5);
  }
}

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
async function descendantsOf(roots: readonly number[]): Promise<number[]> {
  const pairs = await parentage();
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
  for (const pid of [-leader, ...members]) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended already.
    }
  }
}

/** Asks a process group to end, and kills what is left once its leader has gone or the grace is over. */
export async function endGroup(leader: ChildProcess, pid: number): Promise<void> {
  const isRunning = (): boolean => leader.exitCode === null && leader.signalCode === null;
  // The id of a process that has ended may be another's by now.
  const members = isRunning() ? await descendantsOf([pid]) : [];
  signalTree(pid, members, "SIGTERM");
  await grace(isRunning);
  signalTree(pid, await descendantsOf(members), "SIGKILL");
}

/**
 * Windows has no way to ask a program to end.
 * @param isWarned - Whether it has had Ctrl-C from the console, and may be tidying up.
 */
export async function endJob(job: ProcessJob, isWarned: boolean): Promise<void> {
  if (isWarned) {
    await grace(job.isRunning);
  }
  job.end();
  // Its files stay locked until it has gone.
  await grace(job.isRunning);
}
