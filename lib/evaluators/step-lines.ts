// Passes on the steps that a program prints while it runs.
import { open } from "node:fs/promises";
import { join } from "node:path";

import { onAbort, pause } from "../core/abort.js";
import { at } from "../core/checks.js";
import type { ReportingContext } from "../study/evaluator.js";
import { parseStep } from "./output.js";
import { decodeLine, type Invocation, runProgram, STDOUT_LOG } from "./program.js";

/** The program writes to a file and not a pipe, so it never waits for a report. */
const POLL_MS = 20;

const CHUNK_BYTES = 2 ** 16;

/** Each line as the file gains it, until `ended` is aborted and all is read. An overlong one loses its start. */
async function* linesOf(path: string, ended: AbortSignal): AsyncGenerator<string> {
  const file = await open(path, "a+");
  const buffer = Buffer.alloc(CHUNK_BYTES);
  try {
    for (let [position, rest] = [0, ""]; ;) {
      const isLast = ended.aborted;
      const { bytesRead } = await file.read(buffer, 0, CHUNK_BYTES, position);
      position += bytesRead;
      const text = rest + buffer.toString("latin1", 0, bytesRead);
      const lines = text.split(/[\r\n]/);
      rest = (lines.pop() ?? "").slice(-CHUNK_BYTES);
      yield* lines.map(decodeLine);
      if (bytesRead === 0 && isLast) {
        yield decodeLine(rest);
        return;
      }
      if (bytesRead === 0) {
        await pause(POLL_MS, ended).catch(() => undefined);
      }
    }
  } finally {
    await file.close();
  }
}

/**
 * Runs a program, and ends its whole tree once a report says to stop.
 * @returns `undefined` if it was ended so, and otherwise the objective's value at the last step, if it printed that.
 */
export async function runReporting(
  invocation: Invocation,
  { report, study: { definition } }: ReportingContext,
): Promise<Record<string, number> | undefined> {
  const [stop, ended] = [new AbortController(), new AbortController()];
  const stopListening = onAbort(invocation.signal, ({ reason }) => {
    stop.abort(reason);
  });
  // Python holds back what it prints to a file.
  const env = { PYTHONUNBUFFERED: "1", ...invocation.env };
  const running = runProgram({ ...invocation, env, signal: stop.signal })
    .then(
      () => undefined,
      (error: unknown) => ({ error }),
    )
    .finally(() => {
      ended.abort();
    });
  const { name } = at(definition.objectives, 0);
  let [last, isStopped] = [{}, false];
  try {
    for await (const line of linesOf(join(invocation.folder, STDOUT_LOG), ended.signal)) {
      const point = parseStep(line, name);
      if (point && !(await report(point.step, point.value))) {
        isStopped = true;
        stop.abort();
      }
      last = point && point.step === definition.pruning?.steps ? { [name]: point.value } : last;
    }
  } finally {
    stop.abort();
    await running;
    stopListening();
  }
  const failure = await running;
  if (failure && !isStopped) {
    throw failure.error;
  }
  return failure ? undefined : last;
}
