// From a table alone to a definition that a person can confirm.
import { show, showAll } from "../../core/checks.js";
import { KrigeError } from "../../core/errors.js";
import { digits } from "../../core/wording.js";
import { withDescriptors } from "../../space/descriptors.js";
import type { Variable } from "../../space/variable.js";
import { alikeLabels } from "../../tables/infer.js";
import { type SurveyedColumn, type SurveyOptions, surveyTable } from "../../tables/survey.js";
import type { StudyDefinition } from "../definition.js";
import { findMixtures, type Mixture } from "./mixtures.js";
import { isNamedResult, notesAmong, type Role, rolesOf } from "./roles.js";
import { smilesAmong, variableFor } from "./variables.js";

const EXAMPLES = 4;
const MOST_LEVELS = 50;

/** Reading more molecules than this would hold up the guess. They are left as plain labels. */
const MOST_MOLECULES = 500;

export interface GuessedColumn extends Role {
  readonly title: string;
  /** The title without its unit. */
  readonly name: string;
  readonly unit?: string;
  /** Only numbers can be a result. */
  readonly isNumeric: boolean;
  /** Its first few values that differ. */
  readonly examples: readonly string[];
  /** Of a column with few numbers, all of them: they may be the only ones possible, or codes for labels. */
  readonly levels?: readonly number[];
  /** What it is as a setting, whatever its role. None if it has fewer than two values. */
  readonly variable?: Variable;
}

export interface TableGuess {
  readonly rows: number;
  readonly columns: readonly GuessedColumn[];
  readonly mixtures: readonly Mixture[];
  /** All of that together. It lacks variables or objectives if the table seems to have none. */
  readonly definition: StudyDefinition;
  /** Of a workbook: the sheet that was read, and then the others that hold a table. */
  readonly sheets: readonly string[];
  readonly warnings: readonly string[];
}

/** With its labels as molecules, if they look like SMILES and RDKit reads them. */
async function withMolecules(variable: Variable, warnings: string[]): Promise<Variable> {
  const smiles = variable.type === "categorical" && smilesAmong(variable.values.map(String));
  if (!smiles || variable.values.length > MOST_MOLECULES) {
    return variable;
  }
  try {
    await withDescriptors({ variables: [{ ...variable, smiles }] }, ({ message }) =>
      warnings.push(message),
    );
    return { ...variable, smiles };
  } catch (error) {
    if (!(error instanceof KrigeError)) {
      throw error;
    }
    warnings.push(
      `${show(variable.name)} is taken as plain labels, not molecules. ${error.message}`,
    );
    return variable;
  }
}

/** What would keep the column from being read in this role. */
function faultIn(
  { title, kind, cells }: SurveyedColumn,
  { role }: Role,
  rowNumbers: readonly number[],
): { message: string; isGap: boolean } | undefined {
  const slip = kind === "number" ? cells.findIndex((cell) => typeof cell === "string") : -1;
  const gaps = rowNumbers.filter((_, r) => cells[r] === undefined || Number.isNaN(cells[r]));
  if (role === "setting" && gaps.length > 0) {
    const message = `${show(title)} has no value in ${gaps.length > 1 ? "rows" : "row"} ${showAll(gaps)}, so it is kept as a note. To make it a setting, fill in the table and bring it again.`;
    return { message, isGap: true };
  }
  const message = `${show(title)} has ${show(cells[slip])} in row ${rowNumbers[slip] ?? 0}, which is not a number. Correct the table and bring it again, or make the column a note.`;
  return role !== "note" && slip >= 0 ? { message, isGap: false } : undefined;
}

function definitionOf(
  columns: readonly GuessedColumn[],
  mixtures: readonly Mixture[],
): StudyDefinition {
  const outcomes = columns.flatMap(({ role, name, unit }) =>
    role === "outcome" ? { name, unit } : [],
  );
  return {
    variables: columns.flatMap(({ role, variable }) => (role === "setting" && variable) || []),
    ...(mixtures.length > 0 && {
      constraints: mixtures.map((mixture) => ({ type: "mixture" as const, ...mixture })),
    }),
    objectives: columns.flatMap(({ role: goal, name, unit }) =>
      goal === "maximize" || goal === "minimize" ? { name, unit, goal } : [],
    ),
    ...(outcomes.length > 0 && { outcomes }),
  };
}

export async function guessTable(
  source: { readonly name: string; readonly bytes: Buffer },
  options: SurveyOptions = {},
): Promise<TableGuess> {
  const warnings: string[] = [];
  const survey = await surveyTable(source, options, ({ message }) => warnings.push(message));
  const { columns: all, rowNumbers, sheets } = survey;
  const notes = notesAmong(all);
  const data = all.filter((column) => !notes.has(column));
  const mixtures = findMixtures(
    data
      .filter((column) => !isNamedResult(column) && column.cells.every(Number.isFinite))
      .map(({ name, cells }) => ({ name, values: cells as number[] })),
  );
  const mixed = new Set(mixtures.flatMap(({ variables }) => variables));
  const roles = rolesOf(data, mixed);
  const columns: GuessedColumn[] = [];
  for (const column of all) {
    const { title, name, unit, kind, cells } = column;
    const guessed = roles.get(column) ?? { role: "note", reason: notes.get(column) };
    const fault = faultIn(column, guessed, rowNumbers);
    const role: Role = fault?.isGap
      ? { role: "note", reason: "Some rows have no value." }
      : guessed;
    const variable = variableFor(column, mixed.has(name));
    const isLabelled = role.role === "setting" && variable?.type === "categorical";
    const alike = isLabelled && alikeLabels({ name, kind: "label", labels: variable.values });
    warnings.push(
      ...(fault ? [fault.message] : []),
      ...(alike
        ? [`${show(title)} has both ${showAll(alike)}. If they are the same, spell them alike.`]
        : []),
    );
    const values = [...new Set(cells)].filter((cell) => cell !== undefined);
    const levels = values.filter((cell): cell is number => Number.isFinite(cell));
    columns.push({
      ...{ title, name, unit, ...role, isNumeric: kind === "number" },
      levels:
        kind === "number" && levels.length <= MOST_LEVELS
          ? levels.sort((a, b) => a - b)
          : undefined,
      examples: values
        .slice(0, EXAMPLES)
        .map((cell) => (typeof cell === "number" ? digits(cell) : cell.slice(0, 200))),
      variable: isLabelled ? await withMolecules(variable, warnings) : variable,
    });
  }
  const definition = definitionOf(columns, mixtures);
  return { rows: rowNumbers.length, columns, mixtures, definition, sheets, warnings };
}
