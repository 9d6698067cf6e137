// The variable that a column would be, if it were a setting.
import { at } from "../../core/checks.js";
import type { Variable } from "../../space/variable.js";
import { readCell } from "../../tables/cells.js";
import type { SurveyedColumn } from "../../tables/survey.js";
import { isCount } from "./words.js";

/** A step leaves room between the levels that were tried. With very many, a number is as good as continuous. */
const FEWEST_STEPS = 20;
const MOST_STEPS = 200;

/** A range this many times its lower end is on a log scale, if most values are in its lowest fifth. */
const LOG_RATIO = 100;

function tidy(value: number): number {
  return Number(value.toPrecision(12)) + 0;
}

/** The coarsest of …, 10, 5, 1, 0.5, … that all the values are multiples of. */
function stepOf(values: readonly number[], span: number): number | undefined {
  const power = 10 ** Math.floor(Math.log10(span));
  return [0.5, 0.1, 0.05, 0.01, 0.005]
    .map((share) => tidy(share * power))
    .filter((step) => tidy(span / step) >= FEWEST_STEPS && tidy(span / step) <= MOST_STEPS)
    .find((step) => values.every((value) => Number.isInteger(tidy(value / step))));
}

function rounded(value: number, round: (value: number) => number, size: number): number {
  const place = 10 ** (Math.floor(Math.log10(size)) - 1);
  return tidy(round(tidy(value / place)) * place);
}

function numberVariable(
  { name, unit, cells }: SurveyedColumn,
  isInMixture: boolean,
): Variable | undefined {
  const numbers = cells.filter((cell): cell is number => Number.isFinite(cell));
  const values = [...new Set(numbers.map(tidy))].sort((a, b) => a - b);
  if (values.length < 2) {
    return undefined;
  }
  const [min, max, base] = [at(values, 0), at(values, values.length - 1), { name, unit }];
  const [span, isWhole] = [max - min, values.every(Number.isSafeInteger)];
  const outward = { min: rounded(min, Math.floor, span), max: rounded(max, Math.ceil, span) };
  if (isInMixture) {
    return { ...base, type: "real", ...outward };
  }
  const isLog = min > 0 && max >= LOG_RATIO * min && at(values, (values.length - 1) >> 1) < max / 5;
  if (isWhole && span <= 1e9 && !unit && (isCount(name) || (min === 0 && max === 1))) {
    return { ...base, type: "integer", min, max, ...(isLog && { scale: "log" }) };
  }
  if (isLog) {
    return { ...base, type: "real", ...outward, min: rounded(min, Math.floor, min), scale: "log" };
  }
  const step = stepOf(values, span);
  if (step === undefined) {
    return { ...base, type: "real", ...outward };
  }
  return step === 1
    ? { ...base, type: "integer", min, max }
    : { ...base, type: "discrete", min, max, step };
}

function truthOf(label: string): unknown {
  const reading = readCell(label, { name: "", kind: "label", labels: [true, false] });
  return "fault" in reading ? undefined : reading.value;
}

/** `undefined` unless it has two values or more. */
export function variableFor(column: SurveyedColumn, isInMixture: boolean): Variable | undefined {
  if (column.kind === "number") {
    return numberVariable(column, isInMixture);
  }
  const { name, cells } = column;
  const values = [...new Set(cells.flatMap((cell) => (cell === undefined ? [] : String(cell))))];
  if (values.length < 2) {
    return undefined;
  }
  return values.every((label) => truthOf(label) !== undefined)
    ? { name, type: "boolean" }
    : { name, type: "categorical", values };
}

const SMILES = /^(?:Cl|Br|[BCNOPSFIbcnops]|\[[\w@+:-]{1,20}\]|[-=#/\\().%\d])+$/;
const NO_MOLECULE = /^(?:none|-)$/i;

/** By label, if they are all written as SMILES. Names such as "CO" and "B2" can be read so too, so some must have a bond, a branch or a ring. */
export function smilesAmong(labels: readonly string[]): Record<string, string> | undefined {
  const molecules = labels.filter((label) => !NO_MOLECULE.test(label));
  const areSmiles =
    molecules.every((label) => label.length <= 1000 && SMILES.test(label)) &&
    molecules.some((label) => /[=#([]|[A-Za-z](\d)\w{2,}\1/.test(label));
  return areSmiles
    ? Object.fromEntries(labels.map((label) => [label, NO_MOLECULE.test(label) ? "" : label]))
    : undefined;
}
