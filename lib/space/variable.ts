// The kinds of variable, as users write them.
import * as z from "zod";

import { isList, isRecord, show } from "../core/checks.js";
import { functionSchema, nameSchema, strictObject } from "../core/schema.js";
import { smilesProblem, tableOf, withComputed, withoutComputed } from "./smiles.js";

/** The most steps in an integer range. Past it, neighbours are too close to tell apart in a constraint. */
const MOST_INTEGER_STEPS = 1e9;
const MOST_OPTIONS = 100_000;

export type Label = string | number;
export type ParamValue = number | string | boolean;

/** A value for each active variable, by name. */
export type Params = Readonly<Record<string, ParamValue>>;

export interface VariableBase {
  readonly name: string;
  readonly unit?: string;
  readonly description?: string;
}

export interface TunableBase extends VariableBase {
  /**
   * Makes the variable conditional: it exists only while each of these earlier variables has the
   * given value, or one of the given values.
   */
  readonly when?: Readonly<Record<string, ParamValue | readonly ParamValue[]>>;
}

/** A number, or a whole number, anywhere from `min` to `max`. */
export interface RangeVariable extends TunableBase {
  readonly type: "real" | "integer";
  readonly min: number;
  readonly max: number;
  /** On a log scale, each factor of ten gets equal attention. @defaultValue "linear" */
  readonly scale?: "linear" | "log";
}

/** One of some numbers: those listed, or `min`, `min + step`, … up to `max`. */
export type DiscreteVariable = TunableBase & {
  readonly type: "discrete";
  readonly scale?: "linear" | "log";
} & (
    | { readonly allowed_values: readonly number[] }
    | { readonly min: number; readonly max: number; readonly step: number }
  );

/** One of some labels, which have no order. */
export interface CategoricalVariable extends TunableBase {
  readonly type: "categorical";
  readonly values: readonly Label[];
  /** Labels that earlier trials have, and that are no longer suggested. A revision keeps this list. */
  readonly retired?: readonly Label[];
  /** Numbers that describe each label, such as a solvent's polarity, so that like labels inform each other. */
  readonly descriptors?: Readonly<Record<string, readonly number[]>>;
  /** The molecule of each label, or `""` for none. A study computes descriptors from them, with `@rdkit/rdkit`, and adds those to any given. */
  readonly smiles?: Readonly<Record<string, string>>;
  /** Written by Krige, once it has computed descriptors from `smiles`. */
  readonly computed?: ComputedDescriptors;
}

/** Where the last of each label's `descriptors` came from. */
export interface ComputedDescriptors {
  /** The version of RDKit. */
  readonly rdkit: string;
  /** What they are, in their order. */
  readonly names: readonly string[];
  /** What they were computed from, by which a later change to `smiles` is noticed. */
  readonly smiles: Readonly<Record<string, string>>;
}

export interface BooleanVariable extends TunableBase {
  readonly type: "boolean";
}

/** Something that is observed and not chosen, such as humidity: any number, or one of `values`. */
export interface ContextVariable extends VariableBase {
  readonly type: "context";
  readonly values?: readonly Label[];
  /** Labels that earlier trials have, and that no longer occur. A revision keeps this list. */
  readonly retired?: readonly Label[];
}

export type Variable =
  RangeVariable | DiscreteVariable | CategoricalVariable | BooleanVariable | ContextVariable;

/** A function of a trial's params, which the model gets as one more input. */
export interface DerivedVariable {
  readonly name: string;
  /** The variables that it reads, for people. `compute` gets all of the params. */
  readonly input_cols?: readonly string[];
  readonly description?: string;
  /** Left out, as in a file, it has to be registered before a model is fitted. */
  compute?(this: void, params: Params): number;
}

export const valueSchema = z.union([z.number(), z.string(), z.boolean()]);
export const paramsSchema = z.record(z.string(), valueSchema);
const base = { name: nameSchema, unit: z.string().optional(), description: z.string().optional() };
const tunable = {
  ...base,
  when: z.record(z.string(), z.union([valueSchema, z.array(valueSchema).min(1)])).optional(),
};
const scale = z.enum(["linear", "log"]).optional();

function listOf<T extends Label>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .array(item)
    .min(1)
    .max(MOST_OPTIONS)
    .refine((list) => new Set(list.map(String)).size === list.length, "lists a value twice.");
}

const labels = listOf(z.union([z.string().min(1), z.number()], "must be text or a number."));

function checkRange(min: number, max: number, isLog: boolean, context: z.RefinementCtx): void {
  if (min >= max) {
    context.addIssue(`min (${min}) must be below max (${max}).`);
  } else if (!Number.isFinite(isLog && min > 0 ? max / min : max - min)) {
    context.addIssue("the range is too wide to compute with. Narrow it.");
  }
  if (isLog && min <= 0) {
    context.addIssue(
      `it is on a log scale but min is ${min}. Raise it above 0 or set scale: "linear".`,
    );
  }
}

const rangeSchema = strictObject({
  ...tunable,
  type: z.enum(["real", "integer"]),
  min: z.number(),
  max: z.number(),
  scale,
}).superRefine(({ type, min, max, scale: own }, context) => {
  checkRange(min, max, own === "log", context);
  if (
    type === "integer" &&
    !(Number.isSafeInteger(min) && Number.isSafeInteger(max) && max - min <= MOST_INTEGER_STEPS)
  ) {
    context.addIssue("min and max must be whole numbers, at most a billion apart.");
  }
});

/** The levels of a range, each rounded so that 0.1 + 0.2 is 0.3. `max` is one only if a step lands on it. */
function stepsOf(min: number, max: number, step: number): number[] {
  const count = Math.floor((max - min) / step + 1e-9) + 1;
  const decimals = Math.min(100, Math.max(0, 14 - Math.floor(Math.log10(Math.max(-min, max)))));
  return Array.from(
    { length: count },
    (_, index) => Math.min(max, Number((min + index * step).toFixed(decimals))) + 0,
  );
}

const discreteSchema = strictObject({
  ...tunable,
  type: z.literal("discrete"),
  allowed_values: listOf(z.number()).optional(),
  min: z.number().optional(),
  max: z.number().optional(),
  step: z.number().positive().optional(),
  scale,
}).transform(({ allowed_values: listed, min, max, step, ...rest }, context) => {
  let levels = listed?.toSorted((a, b) => a - b) ?? [];
  if (listed === undefined && min !== undefined && max !== undefined && step !== undefined) {
    checkRange(min, max, false, context);
    levels =
      min < max && (max - min) / step < MOST_OPTIONS ? [...new Set(stepsOf(min, max, step))] : [];
  } else if (listed === undefined || (min ?? max ?? step) !== undefined) {
    context.addIssue("give either allowed_values, or min, max and step.");
    return z.NEVER;
  }
  if (levels.length < 2) {
    context.addIssue(`it must have from 2 to ${MOST_OPTIONS} values.`);
  } else {
    const [least = NaN, most = NaN] = [levels[0], levels.at(-1)];
    checkRange(least, most, rest.scale === "log", context);
    const isLost = (level: number, k: number): boolean =>
      (level - least) / (most - least) === ((levels[k - 1] ?? NaN) - least) / (most - least);
    if (levels.some(isLost)) {
      context.addIssue("some values are too close to tell apart, for so wide a range. Narrow it.");
    }
  }
  return { ...rest, allowed_values: levels };
});

function checkRetired(
  { values, retired }: Pick<ContextVariable, "values" | "retired">,
  context: z.RefinementCtx,
): void {
  const present = new Set(values?.map(String));
  const both = retired?.find((label) => present.has(String(label)));
  if (both !== undefined) {
    context.addIssue(`${show(both)} is among its values and retired too. Take it out of one list.`);
  } else if (retired && !values) {
    context.addIssue("only labels can be retired, and it has no values.");
  }
}

const smilesSchema = z.record(
  z.string(),
  z.string('must be a SMILES as text, or "" for none.').trim(),
);

const categoricalSchema = strictObject({
  ...tunable,
  type: z.literal("categorical"),
  values: labels,
  retired: labels.optional(),
  descriptors: z.record(z.string(), z.array(z.number()).min(1).max(5000)).optional(),
  smiles: smilesSchema.optional(),
  computed: strictObject({
    rdkit: z.string(),
    names: z.array(z.string()),
    smiles: smilesSchema,
  }).optional(),
})
  .superRefine((variable, context) => {
    const { values, retired, descriptors } = withoutComputed(variable);
    checkRetired({ values, retired }, context);
    const problem = smilesProblem(variable);
    if (problem !== undefined) {
      context.addIssue(problem);
    }
    if (descriptors === undefined) {
      return;
    }
    const known = new Set([...values, ...(retired ?? [])].map(String));
    const odd =
      values.find((label) => !Object.hasOwn(descriptors, label)) ??
      Object.keys(descriptors).find((label) => !known.has(label));
    if (odd !== undefined) {
      context.addIssue(`descriptors must list exactly its values, but differ at ${show(odd)}.`);
    } else if (new Set(Object.values(descriptors).map(({ length }) => length)).size > 1) {
      context.addIssue("every value needs the same number of descriptors.");
    }
  })
  // What was computed for other molecules is dropped, so `computed` is never stale.
  .transform((variable) => withComputed(withoutComputed(variable), tableOf(variable)));

/** Takes ALchemist's other spellings: any letter case, `categories`, `role` and nulls for what is absent. */
function respell(variable: unknown): unknown {
  if (!isRecord(variable)) {
    return variable;
  }
  const present = Object.entries(variable).filter(
    ([key, value]) => value !== null && key !== "changes",
  );
  const { categories, role, ...rest } = Object.fromEntries(present);
  const type = typeof rest.type === "string" ? rest.type.toLowerCase() : rest.type;
  const values = rest.values ?? categories;
  const labelled = isList(values) || type === "categorical" ? { values } : {};
  if (role === "observed") {
    return {
      name: rest.name,
      type: "context",
      unit: rest.unit,
      description: rest.description,
      ...labelled,
    };
  }
  return {
    ...rest,
    type,
    ...labelled,
    ...(role === undefined || role === "controllable" ? {} : { role }),
  };
}

export const variableSchema: z.ZodType<Variable> = z.preprocess(
  respell,
  z.discriminatedUnion("type", [
    rangeSchema,
    discreteSchema,
    categoricalSchema,
    strictObject({ ...tunable, type: z.literal("boolean") }),
    strictObject({
      ...base,
      type: z.literal("context"),
      values: labels.optional(),
      retired: labels.optional(),
    }).superRefine(checkRetired),
  ]),
);

export const derivedSchema: z.ZodType<DerivedVariable> = strictObject({
  name: nameSchema,
  input_cols: z.array(z.string()).optional(),
  description: z.string().optional(),
  compute: functionSchema<(params: Params) => number>(),
});
