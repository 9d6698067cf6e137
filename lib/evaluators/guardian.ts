// Programs run in process groups of their own, so they would outlive this process, and hold their licences and processors.
// Windows ends them by itself. Elsewhere a shell waits on a pipe, and ends them when that closes, even after kill -9.
import { spawn } from "node:child_process";
import type { Socket } from "node:net";

import { signalTree } from "./process-tree.js";

/** Each line that it reads lists the programs under way. It has no other input. */
const SCRIPT = `
trap '' HUP INT TERM
while read -r line; do leaders=$line; done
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

function tell(): void {
  pipe?.write(`${[...running].join(" ")}\n`);
}

/** Starts the guardian, before the first program. */
export function prepareGuardian(): void {
  if (pipe === undefined && process.platform !== "win32") {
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

/** Has `pid` end with this process, until the function that is returned is called. */
export function guard(pid: number): () => void {
  running.add(pid);
  tell();
  return () => {
    running.delete(pid);
    tell();
  };
}

process.once("exit", () => {
  for (const pid of running) {
    signalTree(pid, [], "SIGKILL");
  }
});
