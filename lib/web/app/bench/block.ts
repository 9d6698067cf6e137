// A block of cells from a spreadsheet, laid over the runs and their results.
import type { Outcome } from "../../../core/objective.js";
import { titleOf } from "../../../plots/style.js";
import { certainMark, toNumber } from "../../../tables/numbers.js";
import type { Run } from "./roster.js";

export interface Block {
  readonly outputs: readonly Outcome[];
  /** With a value for each of `outputs`. A blank leaves what is there. */
  readonly rows: readonly { readonly run: Run; readonly values: readonly (number | undefined)[] }[];
  /** Any of them means that the block may be misplaced, so none of it is stored. */
  readonly faults: readonly string[];
}

export interface Corner {
  readonly id: number;
  readonly column: number;
}

const plain = (text: string): string => text.trim().toLowerCase();

/** It runs right and down from the corner. A first row of titles names the columns instead, and a column "Trial" the runs. */
export function readBlock(
  text: string,
  corner: Corner,
  runs: readonly Run[],
  all: readonly Outcome[],
): Block {
  const lines = text
    .replace(/[\r\n]+$/, "")
    .split(/\r\n|\r|\n/)
    .map((line) => line.split("\t").map((cell) => cell.trim()));
  const titles = (lines[0] ?? []).map(plain);
  const named = titles.map((title) =>
    all.find((output) => [output.name, titleOf(output)].map(plain).includes(title)),
  );
  const hasTitles = named.some(Boolean);
  const [body, idColumn] = hasTitles ? [lines.slice(1), titles.indexOf("trial")] : [lines, -1];
  const columns = (hasTitles ? named : all.slice(corner.column)).flatMap((output, place) =>
    output && body.some((cells) => cells[place]) ? [{ output, place }] : [],
  );
  const marks = new Set(
    body.flatMap((cells) => columns.flatMap(({ place }) => certainMark(cells[place] ?? "") ?? [])),
  );
  const first = runs.findIndex(({ id }) => id === corner.id);
  const [faults, taken] = [new Set<string>(), new Set<Run>()];
  const rows = body.flatMap((cells, k) => {
    if (!hasTitles && cells.slice(all.length - corner.column).some(Boolean)) {
      faults.add(
        "It has more columns than there are results. Copy only those, or add their titles.",
      );
    }
    if (!columns.some(({ place }) => cells[place])) {
      return [];
    }
    const run = idColumn < 0 ? runs[first + k] : runs.find(({ id }) => `${id}` === cells[idColumn]);
    if (run === undefined || taken.has(run)) {
      faults.add(
        idColumn < 0
          ? `It has more rows than there are runs from trial ${corner.id} on.`
          : `Trial “${cells[idColumn] ?? ""}” ${run ? "comes twice" : "is not among these runs"}.`,
      );
      return [];
    }
    taken.add(run);
    const values = columns.map(({ output, place }) => {
      const cell = cells[place] ?? "";
      const value = toNumber(cell, undefined, marks);
      if (cell !== "" && typeof value !== "number") {
        const why = value ? "can be read two ways" : "is not a number";
        faults.add(`${output.name} of trial ${run.id}: “${cell}” ${why}.`);
      }
      return typeof value === "number" ? value : undefined;
    });
    return [{ run, values }];
  });
  if (rows.length === 0 && faults.size === 0) {
    faults.add("It has no results.");
  }
  return { outputs: columns.map(({ output }) => output), rows, faults: [...faults] };
}
