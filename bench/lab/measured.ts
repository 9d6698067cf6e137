// A table that has a measured result for every combination of its labels.
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { parse } from "csv-parse/sync";
import type { CategoricalVariable, Params } from "krige";

export interface Measured {
  readonly variables: readonly CategoricalVariable[];
  /** Params, and each result under the name of its column. */
  readonly rows: readonly Params[];
  readonly resultAt: (params: Params) => number;
}

export function readCsv(folder: string, name: string): string[][] {
  return parse(readFileSync(join(folder, `${name}.csv`)));
}

/** @param columns - For a table with several results: how many inputs come first, and the result to give. */
export function readMeasured(
  folder: string,
  name: string,
  columns?: { readonly inputs: number; readonly result: string },
): Measured {
  const [header = [], ...lines] = readCsv(folder, name);
  const names = header.slice(0, columns?.inputs ?? -1);
  const result = columns ? header.indexOf(columns.result) : -1;
  const results = new Map(
    lines.map((line) => [line.slice(0, names.length).join("|"), Number(line.at(result))]),
  );
  return {
    variables: names.map((own, c) => ({
      name: own,
      type: "categorical",
      values: [...new Set(lines.map((line) => line[c] ?? ""))],
    })),
    rows: lines.map((line) =>
      Object.fromEntries(
        header.map((own, c) => [own, c < names.length ? (line[c] ?? "") : Number(line[c])]),
      ),
    ),
    resultAt: (params) => results.get(names.map((own) => params[own]).join("|")) ?? NaN,
  };
}
