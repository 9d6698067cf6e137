import { constants } from "node:os";

/**
 * Runs `work` with a signal that Ctrl-C or a request to terminate aborts, and then sets the exit code that shells
 * expect. A second one ends the process at once.
 */
export async function untilInterrupted<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const names = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  let interruptedAt = 0;
  const interrupt = (name: NodeJS.Signals): void => {
    process.exitCode = 128 + constants.signals[name];
    // A launcher such as npx passes on the Ctrl-C that this process also gets from the terminal.
    if (controller.signal.aborted && Date.now() - interruptedAt > 500) {
      process.exit();
    }
    interruptedAt ||= Date.now();
    controller.abort();
  };
  names.forEach((name) => process.on(name, interrupt));
  try {
    return await work(controller.signal);
  } finally {
    names.forEach((name) => process.off(name, interrupt));
  }
}
