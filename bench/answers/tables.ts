// The tasks that are tables of real measurements. A point is answered with the nearest measured row.
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { parse } from "csv-parse/sync";
import { hypervolume } from "krige";

import type { Axis, Point, Task } from "./task.js";

/** `signs` has one for each of the last columns: 1 to minimise it, and −1 to maximise it. */
const TABLES = [
  { name: "suzuki", trials: 50, signs: [-1] },
  { name: "crossed-barrel", trials: 50, signs: [-1] },
  { name: "perovskites", trials: 30, signs: [1] },
  { name: "redoxmers", trials: 80, signs: [1, 1, 1] },
];

/** Labels in their order of appearance, or numbers in rising order. */
function levelsOf(cells: readonly string[]): { axis: Axis; levels: string[] } {
  const levels = [...new Set(cells)];
  const isNumeric = levels.every((cell) => !Number.isNaN(Number(cell)));
  return {
    axis: { type: isNumeric ? "integer" : "categorical", levels: levels.length },
    levels: isNumeric ? levels.sort((a, b) => Number(a) - Number(b)) : levels,
  };
}

async function taskOf(
  folder: string,
  { name, trials, signs }: (typeof TABLES)[number],
): Promise<Task> {
  const [header = [], ...rows] = parse(readFileSync(join(folder, `${name}.csv`)));
  const width = header.length - signs.length;
  const columns = header.slice(0, width).map((_, c) => levelsOf(rows.map((row) => row[c] ?? "")));
  const points = rows.map((row) => columns.map(({ levels }, c) => levels.indexOf(row[c] ?? "")));
  const results = rows.map((row) => signs.map((sign, j) => sign * Number(row[width + j])));
  const worst = signs.map((_, j) => Math.max(...results.map((row) => row[j] ?? NaN)));
  const reference = signs.length > 1 ? worst : undefined;
  return {
    name,
    kind: "measured",
    trials,
    axes: columns.map(({ axis }) => axis),
    reference,
    optimum: reference
      ? await hypervolume(results, reference, { goal: "minimize" })
      : Math.min(...results.flat()),
    truth(wanted: Point) {
      const distances = points.map((point) =>
        point.reduce((total, level, c) => total + (level - (wanted[c] ?? 0)) ** 2, 0),
      );
      return results[distances.indexOf(Math.min(...distances))] ?? [];
    },
  };
}

export async function tableTasks(folder: string): Promise<Task[]> {
  return Promise.all(TABLES.map(async (table) => taskOf(folder, table)));
}
