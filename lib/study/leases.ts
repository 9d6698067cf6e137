// Who is working on which trial, and when to stop believing it.
import { readlinkSync } from "node:fs";
import { hostname } from "node:os";

import { systemCode } from "../core/errors.js";
import type { Lease } from "../storage/journal.js";

/** The lease of a trial that is waiting to be issued. */
export const LAPSED: Lease = { until: 0 };

let machine: string | undefined;

/** Where a process id means what it does here. Containers may share a host name, but not a namespace. */
function thisMachine(): string {
  if (machine === undefined) {
    try {
      machine = `${hostname()} ${readlinkSync("/proc/self/ns/pid")}`;
    } catch {
      machine = hostname();
    }
  }
  return machine;
}

export function thisProcess(): string {
  return `${process.pid} ${thisMachine()}`;
}

function isKnownDead(holder: string): boolean {
  const pid = Number.parseInt(holder);
  if (pid === process.pid || holder !== `${pid} ${thisMachine()}`) {
    return false;
  }
  try {
    process.kill(pid, 0); // Signal 0 only asks whether the process exists.
    return false;
  } catch (error) {
    return systemCode(error) === "ESRCH";
  }
}

/** A lease of a process on this machine lapses with that process, so resuming after a crash need not wait. */
export function hasLapsed({ until, holder }: Lease, now: number): boolean {
  return until <= now || (holder !== undefined && isKnownDead(holder));
}
