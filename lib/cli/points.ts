// What the commands that print settings share.
import { hint, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params, ParamValue } from "../space/variable.js";
import { requestFor } from "../study/table.js";
import { readCell } from "../tables/cells.js";
import type { ColumnRequest } from "../tables/header.js";
import { writeCsv } from "../tables/write-csv.js";
import { printJson } from "./output.js";

export interface PointOptions {
  /** Each is `name=value`. */
  readonly context?: readonly string[];
  readonly json?: boolean;
}

/** Each is `name=value`, and is read as a table's cell. A blank gives `undefined`. */
export function readSettings(
  columns: readonly ColumnRequest[],
  settings: readonly string[],
  flag: string,
): [name: string, value: ParamValue | undefined][] {
  return settings.map((setting) => {
    const column = columns.find(({ name }) => setting.startsWith(`${name}=`));
    if (column === undefined) {
      const cure = hint(
        setting.replace(/=.*/s, ""),
        columns.map(({ name }) => name),
      );
      throw invalidArgument(
        `${flag} needs a ${columns.some(({ kind }) => kind === "result") ? "variable or an outcome" : "variable"} and its value, as name=value, not ${show(setting)}. ${cure}`,
      );
    }
    const read = readCell(setting.slice(column.name.length + 1).trim(), column);
    if ("fault" in read) {
      throw invalidArgument(`${flag} ${column.name}: ${read.fault}`);
    }
    return [column.name, read.value];
  });
}

export function readContext(space: SearchSpace, settings: readonly string[] = []): Params {
  const entries = readSettings(space.layout.columns.map(requestFor), settings, "--context");
  return Object.fromEntries(entries.map(([name, value]) => [name, value ?? NaN]));
}

/** With a column for each variable, and a blank for one that is inactive. */
export function pointsCsv({ names }: SearchSpace, points: readonly Params[]): string {
  return writeCsv(
    names,
    points.map((params) =>
      names.map((name) => (Object.hasOwn(params, name) ? params[name] : undefined)),
    ),
  );
}

export function printPoints(
  space: SearchSpace,
  points: readonly Params[],
  { json }: PointOptions,
): void {
  if (json) {
    printJson(points);
  } else {
    process.stdout.write(pointsCsv(space, points));
  }
}
