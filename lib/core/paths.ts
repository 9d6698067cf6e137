// Where Windows differs about files: what they may be called, and what can be done to one that is open.
import { win32 } from "node:path";

import { pause } from "./abort.js";
import { invalidArgument, systemCode } from "./errors.js";

/** A virus scanner, an indexer or OneDrive holds a new file for moments. Excel holds one until it is closed. */
const RETRY_MS = [10, 40, 150, 400, 1400];

export const isWindows = (): boolean => process.platform === "win32";

/** Whether it is like `postgres://host`. `C://data` is a path. */
export function isAddress(place: string): boolean {
  return place.includes("://") && !/^[a-z]:\/\//i.test(place);
}

/** Node would write `run 12:30.csv` into a hidden stream of `run 12`, and make an `aux.csv` that other programs cannot open. */
export function checkFileName(path: string): void {
  const name = win32.basename(path);
  const fault = /[<>:"|?*\0-\x1f]/.test(name) // eslint-disable-line no-control-regex
    ? 'hold any of < > : " | ? * or a control character'
    : /^(con|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|$)/i.test(name)
      ? "be that of a device, such as CON, AUX, NUL or COM1"
      : /[^.][. ]+$/.test(name)
        ? "end in a dot or a space"
        : undefined;
  if (isWindows() && fault !== undefined) {
    throw invalidArgument(`Cannot make ${path}. On Windows, a file's name cannot ${fault}.`);
  }
}

/** Whether another program may have the file open. Windows has the same codes for a file that is read-only. */
export function isInUse(error: unknown): boolean {
  return isWindows() && ["EBUSY", "EPERM", "EACCES"].includes(systemCode(error));
}

/** Tries `work` again, for two seconds, while its file is in use. */
export async function whenFree<T>(work: () => Promise<T>): Promise<T> {
  for (const wait of RETRY_MS) {
    try {
      return await work();
    } catch (error) {
      if (!isInUse(error)) {
        throw error;
      }
      await pause(wait);
    }
  }
  return work();
}
