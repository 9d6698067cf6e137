// The comparisons that a server holds. They run one at a time, which leaves studies their turns on the engine's
// threads, and they live in memory alone, since the same table gives the same one again.
import { randomUUID } from "node:crypto";

import type { KrigeWarning } from "../core/warnings.js";
import type { EmulatorData } from "../emulate/data.js";
import { emulate, type Emulation, type Plan } from "./emulation.js";
import { bodyOf, notFound, overLimit } from "./errors.js";
import { LIMITS } from "./limits.js";
import { type Attempt, keyReused } from "./session.js";

const MINUTE_MS = 60_000;

export interface Job {
  readonly id: string;
  readonly name: string;
  readonly plan: Plan;
  readonly warnings: KrigeWarning[];
  readonly attempt: Attempt | undefined;
  readonly controller: AbortController;
  state: "waiting" | "running" | "done" | "failed";
  progress: { readonly finished: number; readonly total: number };
  usedAt: number;
  emulation?: Emulation;
  error?: string;
}

const isUnfinished = ({ state }: Job): boolean => state === "waiting" || state === "running";

export class Comparisons {
  readonly #jobs = new Map<string, Job>();
  /** The tables of those that wait, in their order. */
  readonly #waiting = new Map<Job, EmulatorData>();
  readonly #onFault: (error: unknown) => void;
  #isRunning = false;

  /** @param onFault - Hears of a failure that is the server's own. */
  constructor(onFault: (error: unknown) => void) {
    this.#onFault = onFault;
  }

  get unfinished(): number {
    return [...this.#jobs.values()].filter(isUnfinished).length;
  }

  /** The newest first. */
  list(): Job[] {
    this.#forgetOld();
    return [...this.#jobs.values()].reverse();
  }

  /** Its lifetime starts anew. */
  use(id: string = ""): Job {
    this.#forgetOld();
    const job = this.#jobs.get(id);
    if (job === undefined) {
      throw notFound(
        `This comparison is gone. One is kept for ${LIMITS.comparisonHours} hours after its last use, unless it is deleted, the server restarts, or newer ones need its room. Compare the table again.`,
      );
    }
    job.usedAt = Date.now();
    return job;
  }

  start(data: EmulatorData, given: Pick<Job, "name" | "plan" | "warnings" | "attempt">): Job {
    const { attempt } = given;
    const earlier = attempt && this.list().find((job) => job.attempt?.key === attempt.key);
    if (earlier) {
      if (earlier.attempt?.fingerprint !== attempt.fingerprint) {
        throw keyReused();
      }
      return earlier;
    }
    if (this.unfinished >= LIMITS.comparing) {
      throw overLimit(
        `${LIMITS.comparing} comparisons are running or waiting already. Try again when one has ended.`,
        429,
      );
    }
    const job: Job = {
      ...given,
      ...{ id: randomUUID(), controller: new AbortController(), usedAt: Date.now() },
      state: "waiting",
      progress: { finished: 0, total: 0 },
    };
    this.#jobs.set(job.id, job);
    this.#waiting.set(job, data);
    this.#forgetOld();
    void this.#work();
    return job;
  }

  /** Cancels it, if it has not ended. */
  delete(job: Job): void {
    job.controller.abort();
    this.#jobs.delete(job.id);
    this.#waiting.delete(job);
  }

  close(): void {
    this.#jobs.forEach((job) => {
      this.delete(job);
    });
  }

  async #work(): Promise<void> {
    if (this.#isRunning) {
      return;
    }
    this.#isRunning = true;
    // A map's iterator also meets what is added meanwhile.
    for (const [job, data] of this.#waiting) {
      this.#waiting.delete(job);
      await this.#run(job, data);
      job.usedAt = Date.now();
      this.#forgetOld();
    }
    this.#isRunning = false;
  }

  async #run(job: Job, data: EmulatorData): Promise<void> {
    const timer = setTimeout(() => {
      job.controller.abort();
    }, LIMITS.comparingMinutes * MINUTE_MS);
    const { signal } = job.controller;
    job.state = "running";
    try {
      job.emulation = await emulate(data, job.plan, {
        signal,
        onProgress: (finished, total) => (job.progress = { finished, total }),
        onWarning: (warning) => job.warnings.push(warning),
      });
      job.state = "done";
    } catch (error) {
      const { detail, status_code: status } = bodyOf(error);
      job.state = "failed";
      job.error = signal.aborted
        ? `It ran for the limit of ${LIMITS.comparingMinutes} minutes. Leave out the slow models, or use krige emulate, which has no such limit.`
        : detail;
      if (status === 500 && !signal.aborted) {
        this.#onFault(error);
      }
    } finally {
      clearTimeout(timer);
    }
  }

  /** Those that have ended go in the order of their last use. The latest stays, whatever its size. */
  #forgetOld(): void {
    const ended = [...this.#jobs.values()].filter((job) => !isUnfinished(job)).reverse();
    const room = LIMITS.comparisons - this.unfinished;
    let bytes = 0;
    for (const [k, job] of ended.sort((a, b) => b.usedAt - a.usedAt).entries()) {
      bytes += job.emulation?.bytes ?? 0;
      const isOld = Date.now() - job.usedAt > LIMITS.comparisonHours * 60 * MINUTE_MS;
      if (isOld || k >= room || (k > 0 && bytes > LIMITS.comparisonBytes)) {
        this.delete(job);
      }
    }
  }
}
