// Search quality on tables of real measurements, against Optuna's GPSampler. Both get the same
// variables, and a suggestion is answered with the nearest measured row.
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";

import { parse } from "csv-parse/sync";
import { type Goal, hypervolume, SearchSpace, Study, type Variable } from "krige";

import { cachedPython } from "./python.js";
import { markdownTable, median } from "./report.js";

const SEEDS = 20;

interface Task {
  readonly name: string;
  readonly trials: number;
  /** One for each of the last columns. */
  readonly goals: readonly Goal[];
}

const TASKS: readonly Task[] = [
  { name: "suzuki", trials: 50, goals: ["maximize"] },
  { name: "crossed-barrel", trials: 50, goals: ["maximize"] },
  { name: "redoxmers", trials: 80, goals: ["minimize", "minimize", "minimize"] },
];

class Table {
  readonly space: SearchSpace;
  readonly resultNames: readonly string[];
  readonly results: readonly number[][];
  /** For each row, the number of each variable's option or level. */
  readonly #positions: readonly number[][];
  readonly #options: readonly (string | number)[][];

  constructor(path: string, resultCount: number) {
    const [header = [], ...rows] = parse(readFileSync(path));
    const width = header.length - resultCount;
    const cells = rows.map((row) =>
      row.slice(0, width).map((cell) => (Number.isNaN(Number(cell)) ? cell : Number(cell))),
    );
    const variables = header.slice(0, width).map((name, c): Variable => {
      const values = [...new Set(cells.flatMap((row) => row[c] ?? []))];
      return values.every((value) => typeof value === "number")
        ? { name, type: "discrete", allowed_values: values }
        : { name, type: "categorical", values };
    });
    this.space = new SearchSpace(variables);
    this.#options = this.space.variables.map((own) =>
      "allowed_values" in own
        ? [...own.allowed_values]
        : "values" in own
          ? [...(own.values ?? [])]
          : [],
    );
    this.#positions = cells.map((row) => this.#positionsOf(row));
    this.resultNames = header.slice(width);
    this.results = rows.map((row) => row.slice(width).map(Number));
  }

  #positionsOf(cells: readonly unknown[]): number[] {
    return this.#options.map((options, c) => options.findIndex((option) => option === cells[c]));
  }

  nearestRow(params: Readonly<Record<string, unknown>>): number {
    const wanted = this.#positionsOf(this.space.names.map((name) => params[name]));
    const distances = this.#positions.map((row) =>
      row.reduce((total, position, c) => total + (position - (wanted[c] ?? 0)) ** 2, 0),
    );
    return distances.indexOf(Math.min(...distances));
  }
}

/** The numbers of the rows that answered. */
async function runKrige(table: Table, { trials, goals }: Task, seed: number): Promise<number[]> {
  const objectives = table.resultNames.map((name, j) => ({ name, goal: goals[j] ?? "maximize" }));
  const study = await Study.create(
    { variables: table.space.variables, objectives, seed },
    { onWarning: () => undefined },
  );
  const answered: number[] = [];
  const evaluate = (
    params: Readonly<Record<string, unknown>>,
  ): Record<string, number | undefined> => {
    const row = table.nearestRow(params);
    answered.push(row);
    return Object.fromEntries(table.resultNames.map((name, j) => [name, table.results[row]?.[j]]));
  };
  await study.run(evaluate, { trials });
  return answered;
}

/** The best value or, with several results, the hypervolume from the table's worst value in each. */
async function merit(
  { results }: Table,
  { goals }: Task,
  rows: readonly number[],
): Promise<number> {
  const values = rows.map((row) => results[row] ?? []);
  if (goals.length === 1) {
    return Math.max(...values.flat());
  }
  const worst = goals.map((_, j) => Math.max(...results.map((row) => row[j] ?? NaN)));
  return hypervolume(values, worst, { goal: goals });
}

export async function benchTables(folder: string | undefined): Promise<string> {
  if (folder === undefined) {
    return "Not run. Name the folder that holds the data sets with --data.";
  }
  const lines: string[][] = [];
  for (const task of TASKS) {
    const path = join(resolve(folder), `${task.name}.csv`);
    const table = new Table(path, task.goals.length);
    const args = [String(task.trials), String(SEEDS), ...task.goals];
    const peer = cachedPython(
      `optuna-${task.name}`,
      "optuna",
      "peers/tables.py",
      path,
      args,
    ) as number[][];
    const own = await Promise.all(peer.map(async (_, seed) => runKrige(table, task, seed)));
    const summarize = async (runs: readonly number[][]): Promise<string> => {
      const merits = (await Promise.all(runs.map(async (rows) => merit(table, task, rows)))).sort(
        (a, b) => a - b,
      );
      const [lower, upper] = [merits.slice(0, SEEDS / 2), merits.slice(SEEDS / 2)];
      return `${median(merits).toFixed(2)} (${median(lower).toFixed(2)} to ${median(upper).toFixed(2)})`;
    };
    const whole = await merit(table, task, [...table.results.keys()]);
    lines.push([
      task.name,
      String(task.trials),
      await summarize(own),
      await summarize(peer),
      whole.toFixed(2),
    ]);
  }
  return markdownTable(["Table", "Trials", "Krige", "Optuna GPSampler", "Whole table"], lines);
}
