// Runs of Krige and of its peers on COCO's BBOB functions, which Python evaluates for both.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { real, studyOf } from "../lab/seeds.js";
import { startPython } from "../python.js";

/** In trials for each input. One run serves them all. */
export const BUDGETS = [10, 20, 30, 100, 300, 1000];

/** COCO's last target. A run stops there. */
export const SOLVED = 1e-8;

export interface Task {
  readonly function: number;
  readonly inputs: number;
  readonly instance: number;
  readonly trials: number;
}

export interface Run {
  /** The least gap to the optimum at each of the budgets that the run reached. */
  readonly gaps: readonly number[];
  readonly seconds: number;
}

/** A Python process that answers one request at a time. */
export class Coco {
  readonly #process: ReturnType<typeof startPython>;
  readonly #lines: AsyncIterator<string, undefined>;

  constructor(mode: string) {
    this.#process = startPython("peers/bbob.py", [mode], 1);
    this.#lines = createInterface(this.#process.stdout)[Symbol.asyncIterator]();
  }

  async request(request: object): Promise<unknown> {
    this.#process.stdin.write(`${JSON.stringify(request)}\n`);
    return JSON.parse((await this.#lines.next()).value ?? "") as unknown;
  }

  close(): void {
    this.#process.stdin.end();
  }
}

function atBudgets(gaps: readonly number[], { inputs, trials }: Task): number[] {
  return BUDGETS.filter((budget) => budget * inputs <= trials).map((budget) =>
    Number(Math.min(...gaps.slice(0, budget * inputs)).toPrecision(4)),
  );
}

/** @param batchAfter - How many trials to ask for, after so many. */
export async function runKrige(
  coco: Coco,
  task: Task,
  batchAfter: (trials: number) => number,
): Promise<Run> {
  const variables = Array.from({ length: task.inputs }, (_, c) => real(`x${c}`, -5, 5));
  const started = process.cpuUsage();
  const study = await studyOf(
    { variables, objectives: [{ name: "f", goal: "minimize" }] },
    task.instance,
  );
  const gaps: number[] = [];
  let least = Infinity;
  while (gaps.length < task.trials && least >= SOLVED) {
    const trials = await study.ask(batchAfter(gaps.length));
    const points = trials.map(({ params }) => Object.values(params));
    const { values, optimum } = (await coco.request({ ...task, points })) as {
      values: number[];
      optimum: number;
    };
    await Promise.all(trials.map(async ({ id }, k) => study.tell(id, values[k] ?? NaN)));
    gaps.push(...values.map((value) => value - optimum));
    least = Math.min(least, ...gaps.slice(-values.length));
  }
  const { user, system } = process.cpuUsage(started);
  return { gaps: atBudgets(gaps, task), seconds: (user + system) / 1e6 };
}

export async function runPeer(coco: Coco, task: Task): Promise<Run> {
  const { gaps, seconds } = (await coco.request(task)) as { gaps: number[]; seconds: number };
  return { gaps: atBudgets(gaps, task), seconds };
}

/**
 * A peer's gaps on each task. Each is kept in `bench/cache` as soon as it is known, so a long group resumes.
 * @param onlyCached - Stops at the first task that has not been run.
 */
export async function cachedGaps(
  peer: string,
  tasks: readonly Task[],
  onlyCached: boolean = false,
): Promise<(readonly number[])[]> {
  const path = join(import.meta.dirname, `../cache/${peer}-bbob.json`);
  const cache = (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : {}) as Record<
    string,
    readonly number[]
  >;
  const found: (readonly number[])[] = [];
  let coco: Coco | undefined;
  for (const task of tasks) {
    const key = `f${task.function}, ${task.inputs} inputs, instance ${task.instance}, ${task.trials} trials`;
    if (cache[key] === undefined) {
      if (onlyCached) {
        break;
      }
      coco ??= new Coco(peer);
      cache[key] = (await runPeer(coco, task)).gaps;
      const lines = Object.entries(cache).map(
        ([name, gaps]) => `"${name}": ${JSON.stringify(gaps)}`,
      );
      writeFileSync(path, `{\n${lines.join(",\n")}\n}\n`);
    }
    found.push(cache[key]);
  }
  coco?.close();
  return found;
}
