// Reads a table of which nothing is known: its header, and each column as numbers or as words.
import { KrigeError } from "../core/errors.js";
import { isDate } from "../core/realms.js";
import type { WarningHandler } from "../core/warnings.js";
import { bodyOf } from "./body.js";
import { looksLikeNumber, readCell, saysNothing } from "./cells.js";
import { type Cell, cellAt, type Grid, type GridRow, invalidTable, isBlank } from "./grid.js";
import { type ColumnRequest, type Placed, titlesOf } from "./header.js";
import { readColumns, type ReadOptions, type Refine, withOthers } from "./read-table.js";
import { isWorkbook, readingsOf } from "./text-file.js";
import { delimitedGrids, spacedGrid } from "./text-grid.js";
import { isCommonUnit, splitUnit } from "./titles.js";

const DATE = /^\d{1,4}([-/.])\d{1,2}\1\d{2,4}(?:[T ]|$)/;

export interface SurveyedColumn {
  readonly title: string;
  /** The title without its unit. */
  readonly name: string;
  readonly unit: string | undefined;
  readonly kind: "number" | "text" | "date";
  /** One for each run. NaN is a failed run, and text among numbers is a slip. */
  readonly cells: readonly (number | string | undefined)[];
}

export interface Survey {
  readonly columns: readonly SurveyedColumn[];
  /** Of each run, as a spreadsheet would number it. */
  readonly rowNumbers: readonly number[];
  /** Of a workbook: the sheet that was read, and then the others that hold a table. */
  readonly sheets: readonly string[];
}

export interface SurveyOptions extends ReadOptions {
  readonly mostColumns?: number;
}

function filledIn({ cells }: GridRow): Cell[] {
  return cells.filter((cell) => !isBlank(cell));
}

/** The first row of words that is nearly as wide as the rows usually are. Titles and remarks above it are narrower. */
function likelyHeader({ top }: Grid): GridRow | undefined {
  const widths = top.map((row) => filledIn(row).length).filter(Boolean);
  const usual = widths.sort((a, b) => a - b)[widths.length >> 1] ?? 0;
  const header = top.find((row) => filledIn(row).length > Math.max(1, 0.7 * usual));
  return header && 2 * filledIn(header).filter(looksLikeNumber).length < filledIn(header).length
    ? header
    : undefined;
}

/** The grids that have a header, the likeliest first: the widest, or of a workbook the fullest sheet. */
async function candidatesIn(
  { name, bytes }: { readonly name: string; readonly bytes: Buffer },
  options: ReadOptions,
): Promise<{ grid: Grid; header: GridRow }[]> {
  const ranked = (grids: readonly Grid[]): { grid: Grid; header: GridRow }[] =>
    grids
      .flatMap((grid) => {
        const header = likelyHeader(grid);
        const height = grid.sheet === undefined ? 1 : grid.top.length;
        return header ? [{ grid, header, size: height * filledIn(header).length }] : [];
      })
      .sort((a, b) => b.size - a.size);
  if (isWorkbook(bytes, name)) {
    const { workbookGrids } = await import("./workbook.js");
    return ranked(await workbookGrids(bytes, name, options.sheet, options.mostUnpackedBytes));
  }
  for await (const { text } of readingsOf(bytes, name, options.encoding)) {
    const delimited = ranked(delimitedGrids(text, name));
    return delimited.length > 0 ? delimited : ranked([spacedGrid(text, name)]);
  }
  return [];
}

/** "Temp/°C" and "cost (EUR)" end in units. "Pd(OAc)" and "yield (isolated)" do not. */
function titledUnit(title: string): { name: string; unit: string } | undefined {
  const [, name = "", unit = ""] = /^([^/([]+)\/(.+)$/s.exec(title) ?? [];
  const split = splitUnit(title);
  if (split && isCommonUnit(split.unit)) {
    return split;
  }
  if (name.trim() !== "" && isCommonUnit(unit.trim())) {
    return { name: name.trim(), unit: unit.trim() };
  }
  return split && /\s[([]/.test(title) && !/^$|^-$|\p{L}{5}/u.test(split.unit) ? split : undefined;
}

/** The unit that every number is written with, as in "85%" or "80 °C". */
function writtenUnit(filled: readonly Cell[]): string | undefined {
  const endings = new Set(
    filled.flatMap((cell) => /^[-+−]?[\d.,]+(.*)$/s.exec(String(cell).trim())?.[1]?.trim() ?? []),
  );
  const [unit = ""] = endings;
  return endings.size === 1 && isCommonUnit(unit) ? unit : undefined;
}

function asNumber(cell: Cell, unit: string | undefined): number | undefined {
  for (const declared of ["point", "comma"] as const) {
    const request = { name: "", kind: "result", unit } as const;
    const reading = readCell(cell, request, { declared, seen: new Set() });
    if (!("fault" in reading) && typeof reading.value === "number") {
      return reading.value;
    }
  }
  return undefined;
}

function describe(
  title: string,
  cells: readonly Cell[],
  below: string | undefined,
): Omit<SurveyedColumn, "cells"> & { readonly isClean: boolean } {
  const filled = cells.filter((cell) => !saysNothing(cell));
  const titled = titledUnit(title);
  const unit = titled?.unit ?? below ?? writtenUnit(filled);
  const numbers = filled.filter((cell) => asNumber(cell, unit) !== undefined).length;
  const plain = { title, name: title, unit: undefined, isClean: false };
  if (filled.length > 0 && filled.every((cell) => isDate(cell) || DATE.test(String(cell)))) {
    return { ...plain, kind: "date" };
  }
  return numbers === filled.length || 2 * numbers > filled.length
    ? {
        title,
        name: titled?.name ?? title,
        unit,
        kind: "number",
        isClean: numbers === filled.length,
      }
    : { ...plain, kind: "text" };
}

export async function surveyTable(
  source: { readonly name: string; readonly bytes: Buffer },
  { mostColumns = Infinity, ...options }: SurveyOptions,
  onWarning: WarningHandler,
): Promise<Survey> {
  const candidates = await candidatesIn(source, options);
  const [likeliest] = candidates;
  if (likeliest === undefined) {
    throw invalidTable(
      `${source.name} has no header. Its first row has to name two columns or more, such as "temperature" and "yield".`,
    );
  }
  const requests = titlesOf(likeliest.header)
    .filter(Boolean)
    .map((name): ColumnRequest => ({ name, kind: "note", mayBeBlank: true }));
  if (requests.length > mostColumns) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `${source.name} has ${requests.length} columns, and the limit is ${mostColumns}. Delete those that are not needed or, to emulate a curve or a field, use krige emulate.`,
    );
  }
  let described: ReturnType<typeof describe>[] = [];
  const refine: Refine = (header, runs) => {
    const { units } = bodyOf(header, source.name);
    const placed = withOthers(header).sort((a, b) => a.position - b.position);
    described = placed.map(({ request, position }) =>
      describe(
        request.name,
        runs.map((row) => cellAt(row, position)),
        units.get(position),
      ),
    );
    return placed.map(({ request, position }, c): Placed => {
      const { isClean, unit } = described[c] ?? {};
      return { position, request: isClean ? { ...request, kind: "result", unit } : request };
    });
  };
  const { sheet } = likeliest.grid;
  const { rows } = await readColumns(source, requests, { ...options, sheet }, onWarning, refine);
  const columns = described.map(({ isClean, ...column }): SurveyedColumn => {
    const cells = rows.map(({ values }) => {
      const cell = values.get(column.title) ?? "";
      if (typeof cell === "number" || isBlank(cell)) {
        return typeof cell === "number" ? cell : undefined;
      }
      const text = String(cell).trim();
      return isClean || column.kind !== "number"
        ? text
        : (asNumber(text, column.unit) ?? (saysNothing(text) ? undefined : text));
    });
    const isShared = described.filter(({ name }) => name === column.name).length > 1;
    return { ...column, cells, name: isShared ? column.title : column.name };
  });
  return {
    columns,
    rowNumbers: rows.map(({ number }) => number),
    sheets: candidates.flatMap(({ grid }) => grid.sheet ?? []),
  };
}
