// In a study's file, an earlier study may name a table in place of listing its rows.
import { dirname, resolve } from "node:path";

import { isList, isRecord } from "../core/checks.js";
import { parseDefinition } from "../study/definition.js";
import { readTable } from "../study/table.js";
import { printWarning } from "./output.js";

export function hasEarlierTables(given: unknown): boolean {
  const studies = isRecord(given) && isRecord(given.transfer) ? given.transfer.studies : undefined;
  return isList(studies) && studies.some((study) => isRecord(study) && "table" in study);
}

/** The definition with each table's rows in its place, less those that are excluded or lack an objective. */
export async function withEarlierTables(given: unknown, path: string): Promise<unknown> {
  if (!isRecord(given) || !isRecord(given.transfer) || !isList(given.transfer.studies)) {
    return given;
  }
  const definition = parseDefinition({ ...given, transfer: undefined }, path);
  const studies = given.transfer.studies.map(async (study) => {
    if (!isRecord(study) || typeof study.table !== "string") {
      return study;
    }
    const { table, ...rest } = study;
    const all = await readTable(resolve(dirname(path), table), definition, {
      onWarning: printWarning,
    });
    const rows = all
      .filter(
        (row) =>
          row.excluded !== true || definition.variables.some(({ name }) => name === "excluded"),
      )
      .filter((row) => definition.objectives.every(({ name }) => Number.isFinite(row[name])))
      .map((row) =>
        Object.fromEntries(
          Object.entries(row).filter(([, value]) => !isRecord(value) && !Number.isNaN(value)),
        ),
      );
    return { name: table, ...rest, rows };
  });
  return { ...given, transfer: { ...given.transfer, studies: await Promise.all(studies) } };
}
