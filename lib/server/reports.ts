// Hands reports to one thread, which starts when it is needed and ends when it is idle.
import { setImmediate } from "node:timers/promises";

import type { Piscina } from "piscina";

import { KrigeError, throwIfAborted } from "../core/errors.js";
import { threadPrograms } from "../core/files.js";
import type { ReportAnswer, ReportTask } from "./report-thread.js";
import { kernelOf, type Session } from "./session.js";

/** Writing this many trials as JSON takes a millisecond or two. */
const TRIALS_AT_ONCE = 1000;

export class Reports {
  #pool: Promise<Piscina<ReportTask, ReportAnswer>> | undefined;

  async of(session: Session, title: string, signal: AbortSignal): Promise<string> {
    const [{ log, document }, { definition }] = [session, session.study()];
    const entries = log.allEntries.slice();
    const parts: string[] = [];
    for (let first = 0; first < entries.length; first += TRIALS_AT_ONCE) {
      parts.push(JSON.stringify(entries.slice(first, first + TRIALS_AT_ONCE)));
      await setImmediate();
    }
    const filename = threadPrograms().report.href;
    this.#pool ??= import("piscina").then(({ Piscina }) =>
      new Piscina<ReportTask, ReportAnswer>({
        filename,
        ...{ minThreads: 0, maxThreads: 1, idleTimeout: 60_000, execArgv: [], atomics: "disabled" },
      }).on("error", () => undefined),
    );
    const task = { title, definition, parts, kernel: kernelOf(document.model) };
    const answer = await (await this.#pool).run(task, { signal }).catch((error: unknown) => {
      throwIfAborted(signal);
      throw error;
    });
    if ("code" in answer) {
      throw new KrigeError(answer.code, answer.message);
    }
    return answer.text;
  }

  async close(): Promise<void> {
    await (await this.#pool)?.destroy();
  }
}
