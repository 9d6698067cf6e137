// What the commands that print settings share.
import { hint, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { requestFor } from "../study/table.js";
import { readCell } from "../tables/cells.js";
import { writeCsv } from "../tables/write-csv.js";
import { printJson } from "./output.js";

export interface PointOptions {
  /** Each is `name=value`. */
  readonly context?: readonly string[];
  readonly json?: boolean;
}

export function readContext(space: SearchSpace, settings: readonly string[] = []): Params {
  const entries = settings.map((setting) => {
    const column = space.layout.columns.find(({ name }) => setting.startsWith(`${name}=`));
    if (column === undefined) {
      const cure = hint(setting.replace(/=.*/s, ""), space.names);
      throw invalidArgument(
        `--context needs a variable and its value, as name=value, not ${show(setting)}. ${cure}`,
      );
    }
    const read = readCell(setting.slice(column.name.length + 1).trim(), requestFor(column));
    if ("fault" in read) {
      throw invalidArgument(`--context ${column.name}: ${read.fault}`);
    }
    return [column.name, read.value ?? NaN] as const;
  });
  return Object.fromEntries(entries);
}

/** As JSON, or as CSV with a column for each variable and a blank for one that is inactive. */
export function printPoints(
  { names }: SearchSpace,
  points: readonly Params[],
  { json }: PointOptions,
): void {
  if (json) {
    printJson(points);
  } else {
    process.stdout.write(
      writeCsv(
        names,
        points.map((params) =>
          names.map((name) => (Object.hasOwn(params, name) ? params[name] : undefined)),
        ),
      ),
    );
  }
}
