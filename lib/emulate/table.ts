// Examples and points from a table.
import { checkRecord, isList, show, showAll } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { emitWarning, type WarningHandler } from "../core/warnings.js";
import {
  checkTableOptions,
  EXCLUDED,
  isExcluded,
  NOT_DATA,
  type TableOptions,
} from "../study/table.js";
import { cellAt } from "../tables/grid.js";
import { type ColumnRequest, titlesOf } from "../tables/header.js";
import type { ReadOptions, TableSource } from "../tables/read-table.js";
import type { EmulatorData, Input } from "./data.js";

export interface ExampleOptions extends TableOptions {
  /** A name with a star, such as `height_*`, gathers every column that fits. Where the star stands for numbers, those are the places of a curve, or the indices of a field. */
  readonly outputs: readonly string[];
  /** @defaultValue every other column that has a title and values, but for those that a study's export adds */
  readonly inputs?: readonly string[];
}

/** Reads a CSV, TSV or xlsx file. An input of numbers is a number, and one of words has labels. Rows that are excluded, or lack an output, are left out. */
export async function readExamples(path: string, options: ExampleOptions): Promise<EmulatorData> {
  const { outputs, inputs, onWarning = emitWarning, ...reading } = checkRecord(options, "options");
  return examplesIn(
    path,
    { outputs, inputs, gathers: true },
    checkTableOptions(path, reading),
    onWarning,
  );
}

/** As {@link readExamples}, from a file or an upload. */
export async function examplesIn(
  source: TableSource,
  {
    outputs,
    inputs: named,
    gathers = false,
  }: Pick<ExampleOptions, "outputs" | "inputs"> & { readonly gathers?: boolean },
  reading: ReadOptions,
  onWarning: WarningHandler,
): Promise<EmulatorData> {
  const path = typeof source === "string" ? source : source.name;
  const names = [...(isList(outputs) ? outputs : []), ...(named ?? [])];
  if (
    !isList(outputs) ||
    outputs.length === 0 ||
    names.some((name) => typeof name !== "string") ||
    new Set(names).size < names.length
  ) {
    throw new KrigeError(
      "INVALID_ARGUMENT",
      `outputs and inputs must be lists of different column names, with at least one output, not ${show([outputs, named])}.`,
    );
  }
  const { readColumns } = await import("../tables/read-table.js");
  const { alikeLabels, inferInputs } = await import("../tables/infer.js");
  const requests: ColumnRequest[] = [
    ...outputs.map((name) => ({
      name,
      kind: "result" as const,
      mayBeBlank: true,
      gathers: gathers && name.includes("*"),
    })),
    ...(named ?? []).map((name) => ({ name, kind: "note" as const })),
  ];
  let excluded = new Set<number>();
  let found: readonly ColumnRequest[] = [];
  let results: readonly ColumnRequest[] = [];
  const { rows: all } = await readColumns(source, requests, reading, onWarning, (header, below) => {
    const position = names.includes(EXCLUDED) ? -1 : titlesOf(header.row).indexOf(EXCLUDED);
    excluded = new Set(
      below.filter((row) => isExcluded(String(cellAt(row, position)))).map(({ number }) => number),
    );
    const columns = inferInputs(header, below, named ? undefined : NOT_DATA, path);
    found = columns.map(({ request }) => request).filter(({ kind }) => kind !== "result");
    results = columns.map(({ request }) => request).filter(({ kind }) => kind === "result");
    return columns;
  });
  const rows = all.filter(({ number }) => !excluded.has(number));
  const inputs = named ?? found.map(({ name }) => name);
  for (const request of found) {
    const alike = alikeLabels(request);
    if (alike) {
      onWarning({
        code: "LABELS_ALIKE",
        message: `${path}, column ${show(request.name)}: ${showAll(alike)} count as different labels. If they are one, spell them alike.`,
      });
    }
  }
  const { gathered } = await import("./gathered.js");
  const parts = outputs.map((name) => {
    const members = results.filter(({ gatheredBy }) => gatheredBy === name).map((own) => own.name);
    return members.length > 0 ? gathered(name, members) : { outputs: [name], titles: [name] };
  });
  const titles = parts.flatMap((part) => part.titles);
  const isWhole = ({ values }: (typeof rows)[number]): boolean =>
    titles.every((name) => Number.isFinite(values.get(name)));
  const [kept, skipped] = [rows.filter(isWhole), rows.filter((row) => !isWhole(row))];
  if (kept.length === 0 || inputs.length === 0) {
    const blank = titles.filter((name) =>
      rows.every(({ values }) => !Number.isFinite(values.get(name))),
    );
    throw new KrigeError(
      "NO_DATA",
      blank.length > 0 && blank.length < titles.length
        ? `${path} has no number for ${showAll(blank)} in any row. Fill in the column, or remove it from the table or from the outputs.`
        : `${path} needs rows with a number for ${showAll(outputs)}, and at least one other column.`,
    );
  }
  if (skipped.length > 0) {
    onWarning({
      code: "ROWS_SKIPPED",
      message: `${skipped.length} of ${rows.length} rows lack an output, and are left out. The first is ${skipped[0]?.place ?? ""}.`,
    });
  }
  return {
    inputs,
    outputs: parts.flatMap((part) => part.outputs),
    x: kept.map(({ values }) => inputs.map((name) => values.get(name) as number | string)),
    y: kept.map(({ values }) => titles.map((name) => Number(values.get(name)))),
  };
}

/** The rows of a table that has a column for each of these inputs, numbered as a spreadsheet would. */
export async function readPoints(
  source: TableSource,
  inputs: readonly Input[],
  reading: ReadOptions,
  onWarning: WarningHandler,
): Promise<{ row: number; point: (number | string)[] }[]> {
  const { readColumns } = await import("../tables/read-table.js");
  const requests = inputs.map(({ name, labels }): ColumnRequest => ({
    name,
    labels,
    kind: labels ? "label" : "number",
  }));
  const { rows } = await readColumns(source, requests, reading, onWarning);
  return rows.map(({ number, values }) => ({
    row: number,
    point: inputs.map(({ name }) => values.get(name) as number | string),
  }));
}
