// An emulator's predictions for the rows of a table, as the command line and the server give them.
import { at, own } from "../core/checks.js";
import type { WarningHandler } from "../core/warnings.js";
import type { ReadOptions, TableSource } from "../tables/read-table.js";
import { writeCsv } from "../tables/write-csv.js";
import { toPoints } from "./data.js";
import type { Emulator, EmulatorPredictOptions } from "./emulator.js";
import { farPoints } from "./support.js";
import { readPoints } from "./table.js";

export interface PredictedRow {
  /** As a spreadsheet would number it. */
  readonly row: number;
  readonly params: Readonly<Record<string, number | string>>;
  readonly values: Readonly<Record<string, { readonly mean: number; readonly stdDev?: number }>>;
  /** Whether it is far from the emulator's rows. */
  readonly isExtrapolated: boolean;
}

export async function predictTable(
  emulator: Emulator,
  source: TableSource,
  reading: ReadOptions,
  options: EmulatorPredictOptions & { readonly onWarning: WarningHandler },
): Promise<PredictedRow[]> {
  const { inputs, outputs, contents } = emulator;
  const rows = await readPoints(source, inputs, reading, options.onWarning);
  const points = rows.map(({ point }) => point);
  const { mean, stdDev } = await emulator.predict(points, options);
  const { isFar } = farPoints(toPoints(points, inputs, "points"), contents);
  return rows.map(({ row, point }, k) => ({
    row,
    params: Object.fromEntries(inputs.map(({ name }, c) => [name, at(point, c)])),
    values: Object.fromEntries(
      outputs.map((name, j) => [name, { mean: mean.get(k, j), stdDev: stdDev?.get(k, j) }]),
    ),
    isExtrapolated: at(isFar, k),
  }));
}

/** The inputs, the means, and the deviations if the model has any. */
export function predictionsCsv(
  { inputs, outputs }: Emulator,
  rows: readonly PredictedRow[],
): string {
  const names = inputs.map(({ name }) => name);
  const spread = outputs.filter((name) => own(rows[0]?.values ?? {}, name)?.stdDev !== undefined);
  return writeCsv(
    [...names, ...outputs, ...spread.map((name) => `Deviation of ${name}`)],
    rows.map(({ params, values }) => [
      ...names.map((name) => own(params, name)),
      ...outputs.map((name) => own(values, name)?.mean),
      ...spread.map((name) => own(values, name)?.stdDev),
    ]),
  );
}
