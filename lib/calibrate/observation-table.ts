import * as z from "zod";

import { show } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { parseArgument } from "../core/schema.js";
import { emitWarning } from "../core/warnings.js";
import { checkTableOptions, type TableOptions } from "../study/table.js";
import type { ColumnRequest } from "../tables/header.js";
import { type CurveObservation, varianceSchema } from "./observations.js";

/** The titles of a table's columns. It has a row for each place that was measured. */
export interface ObservationOptions extends TableOptions {
  /** Of the measured values. A blank is a place that was not measured. */
  readonly mean: string;
  /** Of the places or, for a field, of each index. @defaultValue none: the rows are all the places, in order */
  readonly at?: string | readonly string[];
  /** Of each measurement's variance, or one number for all. */
  readonly variance?: string | number;
  readonly discrepancy?: string | number;
}

const titleOrNumber = z.union([z.string(), varianceSchema]).optional();

const optionsSchema = z.looseObject({
  mean: z.string(),
  at: z.union([z.string(), z.array(z.string()).min(1).max(8)]).optional(),
  variance: titleOrNumber,
  discrepancy: titleOrNumber,
});

/** Reads what was measured of a curve or a field from a CSV, TSV or xlsx file, as an entry of `observations`. */
export async function readObservation(
  path: string,
  options: ObservationOptions,
): Promise<CurveObservation> {
  const { mean, at, variance, discrepancy, ...rest } = parseArgument(optionsSchema, options);
  const { onWarning = emitWarning, ...reading } = rest as TableOptions;
  const others = [at ?? [], variance, discrepancy].flat().filter((own) => typeof own === "string");
  const requests: ColumnRequest[] = [
    { name: mean, kind: "result", mayBeBlank: true },
    ...[...new Set(others)].map((name) => ({ name, kind: "number" as const, mayBeBlank: true })),
  ];
  const { readColumns } = await import("../tables/read-table.js");
  const table = await readColumns(path, requests, checkTableOptions(path, reading), onWarning);
  const isMeasured = ({ values }: (typeof table.rows)[number]): boolean =>
    Number.isFinite(values.get(mean));
  // Without places, a gap has to keep its position.
  const rows = at === undefined ? table.rows : table.rows.filter(isMeasured);
  if (!rows.some(isMeasured)) {
    throw new KrigeError(
      "NO_DATA",
      `${path} has no number under ${show(mean)}. Give at least one.`,
    );
  }
  const column = (name: string): number[] =>
    rows.map((row) => {
      if (isMeasured(row) && !row.values.has(name)) {
        throw new KrigeError("INVALID_TABLE", `${row.place} has no ${show(name)}. Fill it in.`);
      }
      return Number(row.values.get(name) ?? 0);
    });
  const indices = typeof at === "object" ? at.map(column) : [];
  const places =
    typeof at === "string" ? column(at) : rows.map((_, k) => indices.map((own) => own[k] ?? NaN));
  const entries = (given: string | number): number | number[] =>
    typeof given === "string" ? column(given) : given;
  return {
    mean: rows.map((row) => (isMeasured(row) ? Number(row.values.get(mean)) : null)),
    ...(at !== undefined && { at: indices.length === 1 ? indices[0] : places }),
    ...(variance !== undefined && { variance: entries(variance) }),
    ...(discrepancy !== undefined && { discrepancy: entries(discrepancy) }),
  };
}
