// The columns of the grid: what each holds, how that reads, and what may be typed there.
import { digits, settingText, shortLabels } from "../../../core/wording.js";
import { titleOf } from "../../../plots/style.js";
import type { ParamValue, Variable } from "../../../space/variable.js";
import type { Trial } from "../../../storage/trial.js";
import { typedNumber } from "../inputs.js";
import { type StudyView, valueIn } from "../view.js";

/** `null` is a blank. */
export type Cell = ParamValue | null;

/** Where a trial keeps a cell that can be changed. */
export type Part = "values" | "params" | "metadata";

export interface Column {
  readonly key: string;
  readonly name: string;
  readonly title: string;
  readonly part?: Part;
  readonly isNumeric: boolean;
  /** All that it may hold, if that is a list. */
  readonly options?: readonly ParamValue[];
  /** In pixels. */
  readonly width: number;
  readonly cellOf: (trial: Trial) => Cell;
  /** With sensible digits, and short enough for the column. */
  readonly textOf: (cell: Cell) => string;
}

/** The note that every study has a column for. */
const NOTE = "Note";

const MOST_LETTERS = 22;

/** So many trials tell how wide a column should be. */
const SAMPLE = 200;

function widthFor(title: string, texts: readonly string[]): number {
  const letters = texts.reduce((most, { length }) => Math.max(most, length), 0);
  return Math.round(
    Math.max(92, Math.min(220, 8 * title.length + 40), Math.min(260, 9.5 * letters + 22)),
  );
}

export function cellIn(trial: Trial, part: Part, name: string): Cell {
  return valueIn<ParamValue>(trial[part], name) ?? null;
}

/** With all its digits, or all its letters. */
export function wholeText(cell: Cell): string {
  return typeof cell === "number" ? digits(cell, 15) : settingText(cell ?? undefined, {});
}

/** The server's sentences quote numbers exactly, with the noise of binary fractions. */
export function tidied(sentences: readonly string[]): string {
  return sentences.join(" ").replace(/\b\d+\.\d{12,}\b/g, (text) => digits(Number(text), 12));
}

/** A number that someone has typed keeps its digits. One that was computed is rounded. */
export function recordedText(cell: Cell, variable?: Variable): string {
  if (typeof cell !== "number") {
    return wholeText(cell);
  }
  const short = digits(cell, 6);
  return short === digits(cell, 12) ? short : variable ? settingText(cell, variable) : digits(cell);
}

/** @throws With what is wrong, if the column cannot hold it. */
export function readCell({ part, title, options }: Column, typed: string): Cell {
  const text = typed.trim();
  if (text === "" && part !== "params") {
    return null;
  }
  if (part === "metadata") {
    return String(Number(text)) === text && Number.isFinite(Number(text)) ? Number(text) : text;
  }
  const option = options?.find((own) => wholeText(own) === typed);
  if (options && option === undefined) {
    throw new Error(`${title} is empty. Choose one of its values.`);
  }
  return option ?? typedNumber(text, title);
}

function stored(part: Part, name: string): Pick<Column, "key" | "name" | "part" | "cellOf"> {
  return { key: `${part}.${name}`, name, part, cellOf: (trial) => cellIn(trial, part, name) };
}

function settingColumn(variable: Variable): Column {
  const [title, base] = [titleOf(variable), stored("params", variable.name)];
  const options =
    variable.type === "boolean"
      ? [false, true]
      : "values" in variable && variable.values
        ? [...variable.values, ...(variable.retired ?? [])]
        : undefined;
  if (options === undefined) {
    const textOf = (cell: Cell): string => recordedText(cell, variable);
    return { ...base, title, textOf, isNumeric: true, width: widthFor(title, []) };
  }
  const short = shortLabels(options.map(wholeText), MOST_LETTERS);
  return {
    ...{ ...base, title, options },
    isNumeric: options.every((option) => typeof option === "number"),
    width: widthFor(title, [...short.values()]),
    textOf: (cell) => short.get(wholeText(cell)) ?? wholeText(cell),
  };
}

function noteNames(trials: readonly Trial[]): string[] {
  const names = new Set<string>();
  for (const { metadata } of trials) {
    for (const name in metadata) {
      names.add(name);
    }
  }
  return [...names.add(NOTE)];
}

function noteColumn(name: string, trials: readonly Trial[]): Column {
  const base = stored("metadata", name);
  const cells = trials.map(base.cellOf).filter((cell) => cell !== null);
  const texts = cells.slice(-SAMPLE).map((cell) => recordedText(cell));
  return {
    ...{ ...base, title: name, textOf: recordedText },
    isNumeric: cells.length > 0 && cells.every((cell) => typeof cell === "number"),
    width: widthFor(name, texts),
  };
}

/** Results come before settings, so that a phone shows them without scrolling. */
export function columnsOf(
  { study, outputs, trials }: StudyView,
  marksOf: (trial: Trial) => readonly string[],
): Column[] {
  const fixed = (name: string, width: number, cellOf: Column["cellOf"]): Column => ({
    ...{ key: name, name, title: name, width, cellOf },
    ...{ isNumeric: false, textOf: wholeText },
  });
  const stateWidth = trials.reduce(
    (most, trial) =>
      Math.max(
        most,
        marksOf(trial).reduce((sum, { length }) => sum + 7 * length + 26, 16),
      ),
    96,
  );
  const reasonOf = (trial: Trial): Cell => (trial.state === "failed" ? trial.reason : null);
  return [
    { ...fixed("Trial", 74, ({ id }) => id), isNumeric: true },
    fixed("State", stateWidth, (trial) => marksOf(trial).join(", ")),
    ...outputs.map((output) => ({
      ...stored("values", output.name),
      ...{ title: titleOf(output), isNumeric: true, textOf: recordedText },
      width: widthFor(titleOf(output), []),
    })),
    ...study.definition.variables.map(settingColumn),
    ...noteNames(trials).map((name) => noteColumn(name, trials)),
    ...(trials.some(reasonOf) ? [fixed("Why it failed", 200, reasonOf)] : []),
  ];
}
