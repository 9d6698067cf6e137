// A definition as a form holds it: numbers are still text, and may be unfinished.
import type { Objective, Outcome } from "../../../core/objective.js";
import { withoutComputed } from "../../../space/as-written.js";
import type { Constraint } from "../../../space/constraint.js";
import type { Label, Variable } from "../../../space/variable.js";
import type { StudyDefinition } from "../../../study/definition.js";
import { valueIn } from "../view.js";

export const ROLES = {
  setting: "A setting",
  maximize: "Higher is better",
  minimize: "Lower is better",
  target: "Hit a target",
  outcome: "Measured, no goal",
  note: "Only a note",
};

export const KINDS = {
  real: "Number",
  integer: "Whole number",
  listed: "Listed numbers",
  labels: "Labels",
  boolean: "Yes or no",
  observed: "Observed number",
  observedLabels: "Observed label",
};

export const MOLECULES = { no: "No", labels: "The labels are SMILES", given: "A SMILES for each" };

export const RULE_KINDS = {
  mixture: "A mixture",
  inequality: "A sum, at most",
  atLeast: "A sum, at least",
  equality: "A sum, exactly",
  at_most: "Only some at once",
  ordered: "In rising order",
};

/** With fewer levels than this, a list is plainer than a step. */
const FEWEST_STEPS = 5;

export interface Entry {
  readonly label: Label;
  readonly smiles: string;
}

/** A variable or a result. It keeps the fields of both, so that a change of mind loses nothing. */
export interface Item {
  readonly key: string;
  /** What it was read from, which is written back if nothing has changed. */
  readonly source?: Variable | Outcome;
  readonly role: keyof typeof ROLES;
  readonly name: string;
  readonly unit: string;
  readonly kind: keyof typeof KINDS;
  readonly min: string;
  readonly max: string;
  readonly step: string;
  readonly isLog: boolean;
  readonly entries: readonly Entry[];
  /** One more, that has been typed but not entered. */
  readonly typed: string;
  readonly molecules: keyof typeof MOLECULES;
  /** Of a new variable: its value in the trials so far. */
  readonly earlier: string;
  readonly target: string;
  readonly tolerance: string;
  /** A result's bounds. */
  readonly least: string;
  readonly most: string;
  /** The keys that have no field, as JSON. `undefined` if there were none. */
  readonly others?: string;
}

export interface Rule {
  readonly key: string;
  readonly source?: Constraint;
  /** `undefined` for one that has no form. */
  readonly kind: keyof typeof RULE_KINDS | undefined;
  /** By the keys of items. */
  readonly terms: readonly { readonly item: string; readonly factor: string }[];
  readonly amount: string;
}

export interface Draft {
  readonly name: string;
  readonly items: readonly Item[];
  readonly rules: readonly Rule[];
  /** The definition's other keys, as JSON. */
  readonly options: string;
}

export function isSame(first: unknown, second: unknown): boolean {
  return first === second || JSON.stringify(first) === JSON.stringify(second);
}

export function newKey(): string {
  return `new ${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
}

export function keyOf(name: string): string {
  return `named ${name}`;
}

export function blankItem(role: Item["role"], key: string = newKey()): Item {
  return {
    ...{ key, role, name: "", unit: "", kind: "real", min: "", max: "", step: "", isLog: false },
    ...{ entries: [], typed: "", molecules: "no", earlier: "" },
    ...{ target: "", tolerance: "", least: "", most: "" },
  };
}

export function hasLabels({ kind }: Item): boolean {
  return kind === "labels" || kind === "observedLabels";
}

function textOf(number: number | undefined): string {
  return number?.toString() ?? "";
}

function othersOf(object: object, known: readonly string[]): string | undefined {
  const lines = Object.entries(object)
    .filter(([key, value]) => !known.includes(key) && value !== undefined)
    .map(([key, value]) => `  ${JSON.stringify(key)}: ${JSON.stringify(value)}`);
  return lines.length > 0 ? `{\n${lines.join(",\n")}\n}` : undefined;
}

/** A stored variable lists its levels, also one that was given by a step. */
function levelFields(levels: readonly number[]): Partial<Item> {
  const [min = 0, max = 0] = [levels[0], levels.at(-1)];
  const step = Number(((max - min) / (levels.length - 1)).toPrecision(6));
  const isEven = levels.every((level, k) => Math.abs(min + k * step - level) <= 1e-9 * step);
  return isEven && levels.length >= FEWEST_STEPS
    ? { min: textOf(min), max: textOf(max), step: textOf(step) }
    : { kind: "listed", entries: levels.map((label) => ({ label, smiles: "" })) };
}

function valueFields(variable: Variable): Partial<Item> {
  if ("allowed_values" in variable) {
    return levelFields(variable.allowed_values);
  }
  if ("min" in variable) {
    const step = textOf("step" in variable ? variable.step : undefined);
    const kind = variable.type === "integer" ? "integer" : "real";
    return { kind, step, min: textOf(variable.min), max: textOf(variable.max) };
  }
  if (variable.type === "boolean") {
    return { kind: "boolean" };
  }
  const smiles = variable.type === "categorical" ? variable.smiles : undefined;
  const entries = (variable.values ?? []).map((label) => ({
    label,
    smiles: valueIn(smiles, String(label)) ?? "",
  }));
  if (variable.type === "context") {
    return { kind: variable.values ? "observedLabels" : "observed", entries };
  }
  const areSmiles = entries.every((entry) => [entry.label, ""].includes(entry.smiles));
  return { kind: "labels", entries, molecules: smiles ? (areSmiles ? "labels" : "given") : "no" };
}

const VARIABLE_KEYS = "name unit type min max step scale allowed_values values retired smiles";
const RESULT_KEYS = "name unit goal target tolerance min max";

export function variableItem(source: Variable): Item {
  const { name, unit = "" } = source;
  const written = source.type === "categorical" ? withoutComputed(source) : source;
  return {
    ...{ ...blankItem("setting", keyOf(name)), source, name, unit, ...valueFields(source) },
    isLog: "scale" in source && source.scale === "log",
    others: othersOf(written, VARIABLE_KEYS.split(" ")),
  };
}

export function resultItem(source: Outcome & Partial<Objective>): Item {
  const { name, unit = "", goal = "outcome" } = source;
  return {
    ...{ ...blankItem(goal, keyOf(name)), source, name, unit },
    ...{ target: textOf(source.target), tolerance: textOf(source.tolerance) },
    ...{ least: textOf(source.min), most: textOf(source.max) },
    others: othersOf(source, RESULT_KEYS.split(" ")),
  };
}

export function ruleOf(source: Constraint): Rule {
  const base = { key: JSON.stringify(source), source };
  if ("coefficients" in source) {
    const given = Object.entries(source.coefficients);
    // "At least" is stored as "at most" with every sign turned.
    const sign = source.type === "inequality" && given.every(([, factor]) => factor < 0) ? -1 : 1;
    const terms = given.map(([name, factor]) => ({
      item: keyOf(name),
      factor: textOf(sign * factor),
    }));
    return {
      ...base,
      kind: sign < 0 ? "atLeast" : source.type,
      terms,
      amount: textOf(sign * source.rhs),
    };
  }
  if ("variables" in source) {
    const terms = source.variables.map((name) => ({ item: keyOf(name), factor: "1" }));
    const total = source.type === "mixture" ? (source.total ?? 1) : undefined;
    return {
      ...base,
      kind: source.type,
      terms,
      amount: textOf("count" in source ? source.count : total),
    };
  }
  return { ...base, kind: undefined, terms: [], amount: "" };
}

export function draftOf(name: string, definition: StudyDefinition): Draft {
  const { variables, objectives, outcomes = [], constraints = [] } = definition;
  const formed = ["version", "variables", "objectives", "outcomes", "constraints"];
  return {
    name,
    items: [...variables.map(variableItem), ...[...objectives, ...outcomes].map(resultItem)],
    // A rule may be stated twice, and each needs its own key.
    rules: constraints.map(ruleOf).map((rule, k, all) => {
      const repeats = all.slice(0, k).filter(({ key }) => key === rule.key).length;
      return { ...rule, key: rule.key + "+".repeat(repeats) };
    }),
    options: othersOf(definition, formed) ?? "",
  };
}
