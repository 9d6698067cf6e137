// The runs below a header, with each cell as its column's type.
import { show } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { KrigeWarning } from "../core/warnings.js";
import { bodyOf } from "./body.js";
import { isInPercent, looksLikeNumber, readCell, withoutUnit } from "./cells.js";
import { type Cell, cellAt, type GridRow, invalidTable, isBlank, Percentage } from "./grid.js";
import { type Header, type Placed, titleOf, type Value } from "./header.js";
import { certainMark, type DecimalMark } from "./numbers.js";
import type { ReadOptions, Refine, Table } from "./read-table.js";
import { isSameUnit, splitUnit } from "./titles.js";

const MOST_NAMED_ROWS = 5;

function isAmount({ request }: Placed): boolean {
  return request.kind !== "label" && request.kind !== "note";
}

/** Krige converts no units, so a column in others than its variable's would be misread. One with none declared takes the table's. */
function withUnit(
  column: Placed,
  header: Header,
  below: string | undefined,
  source: string,
): Placed {
  const { request, position } = column;
  for (const unit of [column.unit, below]) {
    if (unit && unit !== "-" && request.unit && !isSameUnit(unit, request.unit)) {
      throw invalidTable(
        `${source} gives ${show(request.name)} in ${show(unit)}, but the study has it in ${show(request.unit)}. Convert the column, or correct the unit.`,
      );
    }
  }
  const titled = splitUnit(titleOf(cellAt(header.row, position)))?.unit;
  return {
    ...column,
    request: { ...request, unit: request.unit ?? column.unit ?? below ?? titled },
  };
}

/** A cell that shows 85% holds 0.85. With no unit to say which is meant, the whole column has to agree. */
function percentageWarnings(
  column: Placed,
  rows: readonly GridRow[],
  source: string,
): KrigeWarning[] {
  const { request, position } = column;
  const row = rows.find(({ cells }) => cells[position] instanceof Percentage);
  const cell = row?.cells[position];
  if (!(cell instanceof Percentage) || !isAmount(column)) {
    return [];
  }
  const place = `${source}, row ${row?.number ?? 0}, column ${show(request.name)}`;
  const cure = "give the unit %, in the definition or the column's title.";
  const plain = rows
    .map((other) => cellAt(other, position))
    .filter((other) => !(other instanceof Percentage) && looksLikeNumber(other));
  if (isInPercent(request)) {
    const mayBeFractions = plain.length > 0 && plain.every((other) => Math.abs(Number(other)) <= 1);
    const message = `${place}: ${String(cell)} is read as ${cell.percent}, but the plain numbers beside it, which are all at most 1, as they stand. If those are fractions, format them alike.`;
    return mayBeFractions ? [{ code: "PERCENT_AS_FRACTION", message }] : [];
  }
  if (plain.length > 0) {
    throw invalidTable(
      `${place}: ${String(cell)} could be ${cell.percent} or ${cell.fraction}, since other cells are plain numbers. Format them alike, or ${cure}`,
    );
  }
  const message = `${place}: ${String(cell)} is read as ${cell.fraction}, and so are the others. For ${cell.percent}, ${cure}`;
  return [{ code: "PERCENT_AS_FRACTION", message }];
}

/** Those that some cell is certain to use. */
function marksIn(columns: readonly Placed[], rows: readonly GridRow[]): Set<DecimalMark> {
  const seen = new Set<DecimalMark>();
  for (const { request, position } of columns.filter(isAmount)) {
    for (const { cells } of rows) {
      const cell = cells[position];
      const isNews =
        typeof cell === "string" &&
        (cell.includes(",") ||
          (!seen.has("point") && cell.includes(".")) ||
          /\.\d{3}\./.test(cell) ||
          /[．，]/.test(cell));
      const mark = isNews ? certainMark(withoutUnit(cell, request)) : undefined;
      if (mark) {
        seen.add(mark);
      }
    }
  }
  return seen;
}

/**
 * In text, a separator that lacks its quotes shifts the cells after it. A note beside the table is told from that by an empty
 * cell before it, by a header that is padded to it, or by words that follow the last column's number.
 */
function checkWidth(
  { cells }: GridRow,
  header: Header,
  columns: readonly Placed[],
  place: string,
): void {
  const titles = header.row.cells;
  const width = titles.findLastIndex((cell) => !isBlank(cell)) + 1;
  if (header.grid.delimiter === " " && cells.length !== width) {
    throw invalidTable(
      `${place}: there are ${cells.length} cells for ${width} titles. With spaces between cells, write NA for an empty one, and put quotes around words that belong together.`,
    );
  }
  if (header.grid.delimiter === undefined || cells.length <= titles.length) {
    return;
  }
  const beyond = cells.slice(width);
  // What a result could be is likelier to be one that was shifted.
  const isNote = (cell: Cell): boolean =>
    isBlank(cell) ||
    (!/^\W*\d/.test(String(cell)) &&
      "fault" in readCell(cell, { name: "", kind: "result", mayBeBlank: true }));
  const endsInNumber = columns.some((column) => column.position === width - 1 && isAmount(column));
  if (!isBlank(beyond[0] ?? "") && !(endsInNumber && beyond.every(isNote))) {
    throw invalidTable(
      `${place}: there are more cells than the header has. Put quotes around any cell that holds the separator, as a decimal comma may.`,
    );
  }
}

export function readRows(
  header: Header,
  path: string,
  { decimal: declared, mostRows = Infinity }: ReadOptions,
  refine?: Refine,
): Table & { readonly warnings: readonly KrigeWarning[] } {
  const { sheet, delimiter } = header.grid;
  const source = sheet === undefined ? path : `${path}, sheet ${show(sheet)}`;
  const { runs, units, skipped } = bodyOf(header, source);
  if (runs.length > mostRows) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `${source} has ${runs.length} rows, and the limit is ${mostRows}. Send it in parts.`,
    );
  }
  const columns = (refine?.(header, runs) ?? header.columns).map((column) =>
    withUnit(column, header, units.get(column.position), source),
  );
  const warnings = columns.flatMap((column) => percentageWarnings(column, runs, source));
  if (skipped.length > 0) {
    const more =
      skipped.length > MOST_NAMED_ROWS ? `; and ${skipped.length - MOST_NAMED_ROWS} more` : "";
    warnings.push({
      code: "ROWS_SKIPPED",
      message: `${source}: these are not read as runs: ${skipped.slice(0, MOST_NAMED_ROWS).join("; ")}${more}. If one is a run, write its numbers out.`,
    });
  }
  const seen = marksIn(columns, runs);
  // Spreadsheets part cells by semicolons where the decimal mark is a comma, so there 1.200 may be a thousand and more.
  const usesComma = seen.size > 0 ? !seen.has("point") : delimiter === ";";
  const style = {
    declared,
    seen: seen.size === 0 && usesComma ? new Set<DecimalMark>(["point", "comma"]) : seen,
  };
  const rows = runs.map((row) => {
    const place = `${source}, row ${row.number}`;
    checkWidth(row, header, columns, place);
    const values = new Map<string, Value>();
    for (const { request, position } of columns) {
      const reading = readCell(cellAt(row, position), request, style);
      if ("fault" in reading) {
        throw invalidTable(`${place}, column ${show(request.name)}: ${reading.fault}`);
      }
      if (reading.value !== undefined) {
        values.set(request.name, reading.value);
      }
    }
    return { place, number: row.number, values };
  });
  return {
    rows,
    warnings,
    positions: new Map(columns.map(({ request, position }) => [request.name, position])),
    width: header.row.cells.length,
    lastRow: runs.at(-1)?.number ?? header.row.number + Number(units.size > 0),
    dialect: { delimiter, decimal: declared ?? (usesComma ? "comma" : "point") },
  };
}
