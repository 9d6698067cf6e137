// From what a form holds back to a definition. What is unfinished is an error in the form's own words.
import { messageOf } from "../../../core/errors.js";
import type { Objective, Outcome } from "../../../core/objective.js";
import type { Constraint } from "../../../space/constraint.js";
import type { Variable } from "../../../space/variable.js";
import type { StudyDefinition } from "../../../study/definition.js";
import { typedNumber } from "../inputs.js";
import {
  type Draft,
  type Entry,
  isSame,
  type Item,
  keyOf,
  resultItem,
  type Rule,
  ruleOf,
  variableItem,
} from "./draft.js";

type Fields = Record<string, unknown>;

function parsed(text: string | undefined, what: string): Fields {
  try {
    const value: unknown = JSON.parse(text?.trim() || "{}");
    if (typeof value !== "object" || value === null || Array.isArray(value)) {
      throw new Error("They belong between { and }");
    }
    return value as Fields;
  } catch (cause) {
    throw new Error(`${what} cannot be read as JSON. ${messageOf(cause)}.`, { cause });
  }
}

function optionalNumber(text: string, what: string): number | undefined {
  return text.trim() === "" ? undefined : typedNumber(text, what);
}

/** Its entries and these, each once. */
export function withEntries({ entries, molecules }: Item, added: readonly Entry[]): Entry[] {
  const all = new Map(entries.map((entry) => [String(entry.label), entry]));
  for (const entry of added) {
    const label = String(entry.label).trim();
    if (label !== "" && !all.has(label)) {
      all.set(label, { label, smiles: molecules === "labels" ? label : entry.smiles.trim() });
    }
  }
  return [...all.values()];
}

/** With the one that is still being typed. */
export function entriesOf(item: Item): Entry[] {
  return withEntries(item, [{ label: item.typed, smiles: "" }]);
}

function nameOf({ name, source, role }: Item): string {
  if (name.trim() === "") {
    throw new Error(`A ${role === "setting" ? "setting" : "result"} has no name. Give it one.`);
  }
  return name === source?.name ? name : name.trim();
}

function rangeFields(item: Item): Fields {
  const { name, kind, isLog } = item;
  const min = typedNumber(item.min, `The lowest ${name}`);
  const max = typedNumber(item.max, `The highest ${name}`);
  const step = kind === "real" ? optionalNumber(item.step, `The step of ${name}`) : undefined;
  if (min >= max) {
    throw new Error(`The lowest ${name}, ${min}, has to be below the highest, ${max}.`);
  }
  if (isLog && min <= 0) {
    throw new Error(`A log scale cannot reach ${min}. Raise the lowest ${name}, or untick it.`);
  }
  return { type: step === undefined ? kind : "discrete", min, max, step };
}

function labelFields(item: Item, { descriptors }: Fields): Fields {
  const entries = entriesOf(item);
  const values = entries.map(({ label }) => label);
  if (values.length === 0) {
    throw new Error(`${item.name} has no labels. Add each that it may have.`);
  }
  if (item.kind === "observedLabels") {
    return { type: "context", values };
  }
  // A revision itself retires the labels that are gone, with their molecules and descriptors.
  const present = new Set(values.map(String));
  const kept = Object.entries(descriptors ?? {}).filter(([label]) => present.has(label));
  const smiles = Object.fromEntries(entries.map((entry) => [entry.label, entry.smiles]));
  return {
    ...{ type: "categorical", values, smiles: item.molecules === "no" ? undefined : smiles },
    descriptors: kept.length > 0 ? Object.fromEntries(kept) : undefined,
  };
}

function valueFields(item: Item, others: Fields): Fields {
  const scale = item.isLog ? "log" : undefined;
  switch (item.kind) {
    case "real":
    case "integer":
      return { ...rangeFields(item), scale };
    case "listed": {
      const levels = entriesOf(item).map(({ label }) => typedNumber(String(label), item.name));
      return { type: "discrete", allowed_values: levels, scale };
    }
    case "labels":
    case "observedLabels":
      return labelFields(item, others);
    default:
      return { type: item.kind === "boolean" ? "boolean" : "context" };
  }
}

function toVariable(item: Item): Variable {
  const { source } = item;
  if (source && "type" in source && isSame(item, variableItem(source))) {
    return source;
  }
  const [name, others] = [nameOf(item), parsed(item.others, `The other keys of ${item.name}`)];
  const fields = { name, unit: item.unit.trim() || undefined, ...valueFields(item, others) };
  return { ...others, descriptors: undefined, ...fields } as unknown as Variable;
}

function toResult(item: Item): Outcome {
  const { source, role } = item;
  if (source && !("type" in source) && isSame(item, resultItem(source))) {
    return source;
  }
  const name = nameOf(item);
  return {
    ...parsed(item.others, `The other keys of ${name}`),
    ...{ name, unit: item.unit.trim() || undefined },
    ...(role === "outcome" ? { reference: undefined } : { goal: role }),
    ...(role === "target" && {
      target: typedNumber(item.target, `The target of ${name}`),
      tolerance: optionalNumber(item.tolerance, `The tolerance of ${name}`),
    }),
    min: optionalNumber(item.least, `The least ${name}`),
    max: optionalNumber(item.most, `The most ${name}`),
  };
}

function toConstraint(rule: Rule, place: number, settings: readonly Item[]): Constraint {
  const { source, kind } = rule;
  const terms = rule.terms.flatMap(({ item, factor }) => {
    const setting = settings.find(({ key }) => key === item);
    return setting ? [{ name: nameOf(setting), item: keyOf(nameOf(setting)), factor }] : [];
  });
  const now = { ...rule, terms: terms.map(({ item, factor }) => ({ item, factor })) };
  if (source && isSame(now, { ...ruleOf(source), key: rule.key })) {
    return source;
  }
  const [name, variables] = [source?.name, terms.map((term) => term.name)];
  if (variables.length === 0) {
    throw new Error(`Rule ${place} has no settings. Tick some, or remove it.`);
  }
  if (kind === "ordered") {
    return { name, type: kind, variables };
  }
  const amount = typedNumber(rule.amount, `The number in rule ${place}`);
  if (kind === "mixture" || kind === "at_most") {
    return kind === "mixture"
      ? { name, type: kind, variables, total: amount }
      : { name, type: kind, variables, count: amount };
  }
  const sign = kind === "atLeast" ? -1 : 1;
  const coefficients = terms.map(
    (term) => [term.name, sign * typedNumber(term.factor, `The factor of ${term.name}`)] as const,
  );
  const type = kind === "equality" ? kind : "inequality";
  return { name, type, coefficients: Object.fromEntries(coefficients), rhs: sign * amount };
}

export function isGoal({ role }: Item): boolean {
  return role === "maximize" || role === "minimize" || role === "target";
}

export function settingsOf({ items }: Draft): Item[] {
  return items.filter(({ role }) => role === "setting");
}

/** @param former - A list that it has stays, even if that is empty. */
export function toDefinition(draft: Draft, former?: StudyDefinition): StudyDefinition {
  const [settings, goals] = [settingsOf(draft), draft.items.filter(isGoal)];
  if (settings.length === 0 || goals.length === 0) {
    throw new Error(
      settings.length === 0
        ? "A study needs a setting that Krige may change."
        : "A study needs a result to improve. Say of one which way is better.",
    );
  }
  const variables = settings.map(toVariable);
  const outcomes = draft.items.filter(({ role }) => role === "outcome").map(toResult);
  const constraints = draft.rules.map((rule, k) => toConstraint(rule, k + 1, settings));
  return {
    ...parsed(draft.options, "The other options"),
    ...{ variables, objectives: goals.map(toResult) as Objective[] },
    ...((outcomes.length > 0 || former?.outcomes?.length === 0) && { outcomes }),
    ...((constraints.length > 0 || former?.constraints?.length === 0) && { constraints }),
  };
}
