// What can be typed about a run: a result, a setting as it was used, a note, or why it failed.
import { settingText } from "../../../core/wording.js";
import type { ParamValue, Variable } from "../../../space/variable.js";
import type { Trial } from "../../../storage/trial.js";
import { typedNumber } from "../inputs.js";
import { type StudyView, valueIn } from "../view.js";

export type Cell = `value:${string}` | `param:${string}` | "Note" | "failure";

/** `null` is a blank. */
export type Content = ParamValue | null;

export type Typed = Readonly<Partial<Record<Cell, string>>>;

export const isValue = (cell: Cell): boolean => cell.startsWith("value:");
export const isParam = (cell: Cell): boolean => cell.startsWith("param:");
export const nameOf = (cell: Cell): string => cell.slice(cell.indexOf(":") + 1);
export const cellsOf = (typed: Typed): Cell[] => Object.keys(typed) as Cell[];

/** A result and a failure rule each other out, so they are judged and undone together. */
export const isOutcome = (cell: Cell): boolean => cell === "failure" || isValue(cell);

export function outcomeCells({ outputs }: StudyView): Cell[] {
  return [...outputs.map(({ name }) => `value:${name}` as const), "failure"];
}

export function without(typed: Typed, goes: (cell: Cell) => boolean): Typed {
  return Object.fromEntries(Object.entries(typed).filter(([cell]) => !goes(cell as Cell)));
}

export function contentOf(trial: Trial, cell: Cell): Content {
  if (cell === "failure") {
    return trial.state === "failed" ? trial.reason : null;
  }
  const record = isValue(cell) ? trial.values : isParam(cell) ? trial.params : trial.metadata;
  return valueIn<ParamValue>(record, nameOf(cell)) ?? null;
}

/** With all its digits. */
export function textOf(content: Content): string {
  return typeof content === "number" ? String(content) : settingText(content ?? undefined, {});
}

/** `undefined` for a variable that is a number. */
export function choicesOf(variable: Variable): readonly ParamValue[] | undefined {
  if (variable.type === "categorical" || variable.type === "context") {
    return variable.values && [...variable.values, ...(variable.retired ?? [])];
  }
  return variable.type === "boolean" ? [true, false] : undefined;
}

export function readSetting(text: string, variable: Variable): ParamValue {
  const choices = choicesOf(variable);
  const value = choices
    ? choices.find((choice) => textOf(choice) === text)
    : typedNumber(text, variable.name);
  if (value === undefined) {
    throw new Error(`Choose a value for ${variable.name}.`);
  }
  return value;
}

/** Throws, in the user's words, if the text cannot be read. */
export function readCell(text: string, cell: Cell, { study }: StudyView): Content {
  const variable = study.definition.variables.find(({ name }) => cell === `param:${name}`);
  if (variable) {
    return readSetting(text, variable);
  }
  return text.trim() === "" ? null : isValue(cell) ? typedNumber(text, nameOf(cell)) : text.trim();
}

/** The cells that someone else has changed since `seen`, and that storing `typed` would overwrite. */
export function disputedCells(typed: Typed, seen: Trial, now: Trial, view: StudyView): Cell[] {
  const own = cellsOf(typed);
  const ruledOut = outcomeCells(view).filter((cell) =>
    cell === "failure" ? own.some(isValue) : own.includes("failure"),
  );
  const agrees = (cell: Cell): boolean => {
    try {
      return readCell(typed[cell] ?? "", cell, view) === contentOf(now, cell);
    } catch {
      return false;
    }
  };
  return [...new Set([...own, ...ruledOut])].filter(
    (cell) => contentOf(now, cell) !== contentOf(seen, cell) && !agrees(cell),
  );
}
