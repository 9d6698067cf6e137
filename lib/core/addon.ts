// Loads the addon, the first time that it is needed.
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";

import type { Addon } from "./addon-types.js";
import { show } from "./checks.js";
import { invalidArgument, KrigeError, messageOf } from "./errors.js";

const MOST_THREADS = 1024;

/** What the engine runs on. */
export interface EngineInfo {
  /** Krige's version. */
  readonly version: string;
  /** The vector instructions in use, such as `AVX2`. */
  readonly instructionSet: string;
  /** How many threads may compute at once: `KRIGE_THREADS`, or one for each processor. */
  readonly threads: number;
  /** Eigen's version. */
  readonly eigen: string;
}

const require = createRequire(import.meta.url);
let loaded: Addon | undefined;

function threadCount(): number {
  const text = process.env.KRIGE_THREADS?.trim();
  if (!text) {
    return Math.min(availableParallelism(), MOST_THREADS);
  }
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > MOST_THREADS) {
    throw invalidArgument(
      `KRIGE_THREADS is ${show(text)}. Set it to a whole number from 1 to ${MOST_THREADS}, or unset it.`,
    );
  }
  return Number(text);
}

function load(): Addon {
  const other = process.env.KRIGE_ADDON;
  try {
    return require(other ? resolve(other) : "../../build/Release/krige.node") as Addon;
  } catch (cause) {
    const cure = other
      ? "Correct or unset KRIGE_ADDON."
      : 'Run "npm run build" in Krige\'s folder.';
    const reason = messageOf(cause).replace(/\n.*/s, "");
    throw new KrigeError("ADDON_UNAVAILABLE", `Krige's engine did not load (${reason}). ${cure}`, {
      cause,
    });
  }
}

export function addon(): Addon {
  if (loaded === undefined) {
    const fresh = load();
    fresh.start({ threads: threadCount() });
    loaded = fresh;
  }
  return loaded;
}

export function version(): string {
  return (require("../../package.json") as { version: string }).version;
}

export function engineInfo(): EngineInfo {
  return { version: version(), ...addon().start({ threads: threadCount() }) };
}
