// Results go to standard output; progress and warnings go to standard error.
import type { KrigeWarning } from "../core/warnings.js";

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
}

export function printWarning({ message }: KrigeWarning): void {
  // On a terminal, a progress bar may be on this line.
  process.stderr.write(`${process.stderr.isTTY ? "\r\x1b[K" : ""}warning: ${message}\n`);
}
