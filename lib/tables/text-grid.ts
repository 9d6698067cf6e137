// Text as rows of cells, by each separator that it may have.
import { parse } from "csv-parse/sync";

import { messageOf } from "../core/errors.js";
import { looksLikeNumber } from "./cells.js";
import {
  checkSize,
  type Grid,
  type GridRow,
  invalidTable,
  MOST_TITLE_ROWS,
  numbered,
} from "./grid.js";

const DELIMITERS = [",", ";", "\t", "|"];
const LINE_END = /\r\n|\n|\r/;

/** The header is looked for in this much of the text. */
const TOP_CHARACTERS = 2 ** 22;

/** Stops counting past `most`. */
function occurrences(text: string, mark: string, most: number = 2e7): number {
  let count = 0;
  for (let at = text.indexOf(mark); at >= 0 && count <= most; at = text.indexOf(mark, at + 1)) {
    count++;
  }
  return count;
}

function checkText(text: string, cells: number, source: string): void {
  const lines = occurrences(text, "\n", 2e6) || occurrences(text, "\r", 2e6);
  checkSize(lines, lines + cells, source);
}

/**
 * A ditto mark, or any other lone quote, opens a cell that runs on to the next one. That cell then holds the rest of its own
 * row, any whole rows, and the start of a last one, which a note of several lines hardly ever does.
 */
function checkQuotes(rows: readonly GridRow[], delimiter: string, source: string): void {
  for (const { number, cells } of rows) {
    cells.forEach((cell, position) => {
      if (typeof cell !== "string" || !/[\r\n]/.test(cell) || !cell.includes(delimiter)) {
        return;
      }
      const lines = cell.split(LINE_END).map((line) => line.split(delimiter));
      const fitsRows =
        position > 0 ? lines.at(-1)?.length === position + 1 : lines[0]?.length === cells.length;
      const isLone =
        ['"', "\r", "\n", delimiter].includes(cell.charAt(0)) || cell.endsWith(delimiter);
      if (fitsRows && lines.flat().filter(looksLikeNumber).length >= (isLone ? 1 : 2)) {
        throw invalidTable(
          `${source}, row ${number}: a lone " in column ${position + 1} opens a quotation that takes in the rows below it. If it is a ditto mark, write the text out.`,
        );
      }
    });
  }
}

/** R's write.table gives the rows' names no title. */
function withRowNames(rows: GridRow[]): GridRow[] {
  const [header, ...rest] = rows.filter(({ cells }) => cells.join("") !== "");
  const areNamed =
    header !== undefined &&
    rest.length > 0 &&
    rest.every(({ cells }) => cells.length === header.cells.length + 1 && cells.at(-1) !== "") &&
    new Set(rest.map(({ cells }) => cells[0])).size === rest.length;
  return areNamed
    ? rows.map((row) => (row === header ? { ...row, cells: ["", ...row.cells] } : row))
    : rows;
}

function delimitedGrid(text: string, delimiter: string, source: string): Grid {
  const options = {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    rtrim: true,
  };
  const top = numbered(
    parse(text.slice(0, TOP_CHARACTERS), {
      ...options,
      to: MOST_TITLE_ROWS + 1,
      skip_records_with_error: true,
    }),
  );
  const rows = (): GridRow[] => {
    try {
      return numbered(parse(text, options));
    } catch (error) {
      throw invalidTable(`${source} is not valid CSV. ${messageOf(error)}`, error);
    }
  };
  return {
    delimiter,
    // With commas, one cell too many in each row is likelier to be a decimal comma, unless R's numbers in quotes come first.
    top:
      delimiter === "\t" || /^".*\r?\n"\d+"/.test(text.slice(0, TOP_CHARACTERS))
        ? withRowNames(top)
        : top,
    rows() {
      checkText(text, occurrences(text, delimiter), source);
      const all = rows();
      checkQuotes(all, delimiter, source);
      return all;
    },
  };
}

export function delimitedGrids(text: string, source: string): Grid[] {
  const declared = /^"?sep=(.)"?\s*$/im.exec(text.slice(0, 10))?.[1];
  return (declared === undefined ? DELIMITERS : [declared]).map((delimiter) =>
    delimitedGrid(text, delimiter, source),
  );
}

function wordsOf(line: string): string[] {
  const words = line.matchAll(/"((?:[^"\\]|\\.|""){0,9999})"(?!\S)|\S+/g);
  return Array.from(words, ([word, quoted]) => quoted?.replace(/["\\](["\\])/g, "$1") ?? word);
}

/** Cells with any spaces between them, as R and numpy write. A line that starts with # is a header or a remark. */
export function spacedGrid(text: string, source: string): Grid {
  const rowsOf = (lines: readonly string[]): GridRow[] =>
    numbered(lines.map((line) => wordsOf(line.replace(/^\s*#\s+/, "#"))));
  const top = text.slice(0, TOP_CHARACTERS).split(LINE_END, MOST_TITLE_ROWS + 1);
  return {
    delimiter: " ",
    top: withRowNames(rowsOf(top)),
    rows() {
      let gaps = 0;
      for (const gap = /\S[ \t]/g; gaps <= 2e7 && gap.test(text);) {
        gaps++;
      }
      checkText(text, gaps, source);
      return rowsOf(text.split(LINE_END));
    },
  };
}
