import { constants } from "node:os";

import { Interruption } from "../core/abort.js";

/**
 * Runs `work` with a signal that Ctrl-C or a request to terminate aborts, and then sets the exit code that shells
 * expect. A second one ends the process at once.
 */
export async function untilInterrupted<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  // On Windows, closing the console gives SIGHUP, and Ctrl-Break gives SIGBREAK.
  const names = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;
  let interruptedAt = 0;
  const interrupt = (name: NodeJS.Signals): void => {
    process.exitCode = 128 + constants.signals[name];
    // A launcher such as npx passes on the Ctrl-C that this process also gets from the terminal.
    if (controller.signal.aborted && Date.now() - interruptedAt > 500) {
      process.exit();
    }
    interruptedAt ||= Date.now();
    controller.abort(new Interruption(`It was interrupted by ${name}.`));
  };
  names.forEach((name) => process.on(name, interrupt));
  try {
    return await work(controller.signal);
  } finally {
    names.forEach((name) => process.off(name, interrupt));
  }
}
