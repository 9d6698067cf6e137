// The text that goes into COMSOL and comes out of it.
import { parse } from "csv-parse/sync";

import { show, showAll } from "../core/checks.js";
import { escapeNonAscii } from "../core/wording.js";
import type { ParamValue } from "../space/variable.js";
import { unavailable } from "./limits.js";
import { parseAmount } from "./output.js";

/** A value as a COMSOL expression, such as `25.5[mm]`. A label stands for itself, and a boolean is 0 or 1. */
export function toExpression(value: ParamValue, unit: string | undefined): string {
  const spelt = unit
    ?.replace(/[°º]\s*(?=[CF])/, "deg")
    .replace(/[°º]/, "deg")
    .replace(/[µμ]/g, "u")
    .replaceAll("·", "*")
    .replaceAll("²", "^2")
    .replaceAll("³", "^3");
  return typeof value === "number" && spelt
    ? `${value}[${spelt}]`
    : String(typeof value === "boolean" ? Number(value) : value);
}

/** Java reads `\u` escapes even inside strings, and JSON's escapes are otherwise the same as its own. */
function javaString(text: string): string {
  return escapeNonAscii(JSON.stringify(text));
}

const STRING = String.raw`"(?:[^"\\\n]|\\.)*"`;

/** Comments and strings are matched too, so that a call inside one is passed over. */
const TOKEN = new RegExp(
  String.raw`//.*|/\*[^]*?\*/|(\.param\(\s*(?:${STRING})?\s*\)\s*\.set\(\s*"([^"\n]*)"\s*,\s*)(?:${STRING}|[-+.\deE]+)|(?<![.\w])(\w+\s*\.save\(\s*)(?:${STRING})|(${STRING})`,
  "g",
);

export interface JavaEdits {
  /** An expression for each parameter. */
  readonly parameters: ReadonlyMap<string, string>;
  /** The name of the table's file. Any path that ends in it is pointed at `tablePath`. */
  readonly tableName: string;
  readonly tablePath: string;
  /** Where the model is saved instead, if it saves itself. */
  readonly savePath: string;
}

/** The model's source with these parameters, whatever their old values were, and writing only into the trial's folder. */
export function editJava(
  source: string,
  { parameters, tableName, tablePath, savePath }: JavaEdits,
  file: string,
): string {
  const unset = new Set(parameters.keys());
  // A table has a save too. The model's is called on a variable of its type.
  const models = [
    "model",
    ...Array.from(source.matchAll(/\bModel\s+(\w+)\s*[=;,)]/g), ([, name]) => name),
  ];
  const redirected = (text: string): string =>
    text.slice(1, -1).split(/[\\/]/).at(-1) === tableName ? javaString(tablePath) : text;
  const edited = source.replace(
    TOKEN,
    (token, setter?: string, name?: string, saver?: string, text?: string) => {
      const expression = parameters.get(name ?? "");
      if (setter !== undefined && expression !== undefined) {
        unset.delete(name ?? "");
        return setter + javaString(expression);
      }
      if (saver !== undefined) {
        const isModel = models.includes(/\w+/.exec(saver)?.[0]);
        return saver + (isModel ? javaString(savePath) : redirected(token.slice(saver.length)));
      }
      return text === undefined ? token : redirected(text);
    },
  );
  if (unset.size > 0) {
    throw unavailable(
      `${file} has no model.param().set call for ${showAll([...unset])}. Name each variable as the model names its parameter.`,
    );
  }
  return edited;
}

/** What a log says after the fence of asterisks that marks an error. The word within the fence is in COMSOL's own language. */
export function errorIn(log: string): string | undefined {
  const [, message] =
    /^\/\*{3,}(?!\s*Warn)[^*\r\n]+\*{3,}\/\s*(?:\/\*+\/\s*)?([^]{0,300})/im.exec(log) ?? [];
  return message
    ?.trim()
    .split(/\s*[\r\n]\s*/)
    .slice(0, 3)
    .join(" | ");
}

function splitCells(line: string, delimiter: string | undefined): string[] {
  const options = { delimiter, trim: true, relax_quotes: true, skip_records_with_error: true };
  return delimiter === undefined ? line.trim().split(/\s+/) : (parse(line, options)[0] ?? []);
}

/**
 * Values from the last row of an exported table. Every line that starts with % is a header, and the last of
 * those has the titles.
 *
 * @param columns - Each is a number from 1, or a title with or without its unit.
 */
export function readLastRow(
  text: string,
  columns: readonly (number | string)[],
  file: string,
): number[] {
  const lines = text.split(/[\r\n]+/).filter((line) => line.trim() !== "");
  const row = lines.findLast((line) => !line.trimStart().startsWith("%"));
  if (row === undefined) {
    throw new Error(
      `${file} has no rows. Check that the model evaluates its table before it exports it.`,
    );
  }
  const delimiter = [";", ",", "\t"].find((mark) => row.includes(mark));
  const cells = splitCells(row, delimiter);
  const heading =
    lines.findLast((line) => line.trimStart().startsWith("%"))?.replace(/^\s*%\s*/, "") ?? "";
  const titles =
    delimiter === undefined ? heading.trim().split(/\s{2,}/) : splitCells(heading, delimiter);
  return columns.map((column) => {
    const matches = titles.flatMap((title, index) =>
      [title, title.replace(/\s*\([^()]*\)$/, "")].includes(String(column)) ? [index] : [],
    );
    const index =
      typeof column === "number"
        ? column - 1
        : matches.length === 1 && titles.length === cells.length
          ? matches[0]
          : undefined;
    const cell = cells[index ?? -1];
    if (cell === undefined) {
      throw unavailable(
        `${file} has no single column ${show(column)}. It has ${cells.length}: ${showAll(titles)}. Correct the evaluator's columns.`,
      );
    }
    const value = parseAmount(cell);
    if (value === undefined) {
      throw new Error(
        `Column ${show(column)} of ${file} holds ${show(cell)}, which is not a real number. For a complex one, export abs(), real() or imag().`,
      );
    }
    return value;
  });
}
