// Programs run in process groups of their own, so they would outlive this process, and hold their licences and processors.
// On Windows a job object ends them. Elsewhere a shell waits on a pipe, and ends them when that closes, even after kill -9.
import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import type { Socket } from "node:net";

import { addon } from "../core/addon.js";
import { isWindows } from "../core/paths.js";
import { endGroup, endJob, signalTree } from "./process-tree.js";

/**
 * Each line that it reads has the mark of a program that is starting, or a dash, and then the programs under way.
 * A program runs before its id is known, so until then it is found by the mark in its environment.
 */
const SCRIPT = `
trap '' HUP INT TERM
mark=-
while read -r first rest; do mark=$first leaders=$rest; done
[ "$mark" = - ] || leaders="$leaders $(grep -l "STARTED_BY_KRIGE=$mark" /proc/[0-9]*/environ | cut -d / -f 3)"
[ -n "$leaders" ] || exit
tree() {
  echo "$1"
  for child in $(cat /proc/"$1"/task/*/children || pgrep -P "$1"); do tree "$child"; done
}
targets=$(for leader in $leaders; do echo "-$leader"; tree "$leader"; done)
kill -s TERM -- $targets
sleep 2
kill -s KILL -- $targets
`;

const running = new Set<number>();
let pipe: Socket | undefined;

function tell(mark = "-"): void {
  pipe?.write(`${[mark, ...running].join(" ")}\n`);
}

function startGuardian(): void {
  if (pipe === undefined) {
    const shell = spawn("/bin/sh", ["-c", SCRIPT], {
      cwd: "/",
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
    });
    const forget = (): void => (pipe = undefined);
    shell.on("error", forget).on("exit", forget).unref();
    pipe = (shell.stdin as Socket | null)?.on("error", forget).unref();
  }
}

/** A program that ends with this process, and with it all that it has started. */
export interface Guarded {
  readonly child: ChildProcess;
  /** @param isInterrupted - Whether the user has stopped this process, as by Ctrl-C. */
  end(isInterrupted: boolean): Promise<void>;
  /** Leaves whatever is still running to itself. */
  release(): void;
}

type Start = (marks: NodeJS.ProcessEnv) => ChildProcess;

function startInGroup(start: Start): Guarded {
  const mark = randomUUID();
  startGuardian();
  tell(mark);
  try {
    const child = start({ STARTED_BY_KRIGE: mark });
    const { pid } = child;
    if (pid !== undefined) {
      running.add(pid);
    }
    return {
      child,
      end: async () => (pid === undefined ? undefined : endGroup(child, pid)),
      release() {
        running.delete(pid ?? 0);
        tell();
      },
    };
  } finally {
    tell();
  }
}

function startInJob(start: Start): Guarded {
  const engine = addon();
  const child = start({});
  const job = child.pid === undefined ? undefined : engine.holdProcessTree({ pid: child.pid });
  return {
    child,
    end: async (isInterrupted) => job && endJob(job, isInterrupted),
    release: () => job?.release(),
  };
}

/** `start` adds `marks` to the program's environment. */
export function startGuarded(start: Start): Guarded {
  return isWindows() ? startInJob(start) : startInGroup(start);
}

process.once("exit", () => {
  for (const pid of running) {
    signalTree(pid, [], "SIGKILL");
  }
});
