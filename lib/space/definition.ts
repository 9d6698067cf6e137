import * as z from "zod";

import { hint, show } from "../core/checks.js";
import { refuseRepeats, strictObject } from "../core/schema.js";
import { Column } from "./column.js";
import { type Constraint, constraintSchema } from "./constraint.js";
import { amountsIn } from "./linear-parts.js";
import {
  derivedSchema,
  type DerivedVariable,
  type ParamValue,
  type Variable,
  variableSchema,
} from "./variable.js";

/** A search space as plain data: ALchemist's format, extended. */
export interface SpaceDefinition {
  /** The version of this format. @defaultValue 1 */
  readonly version?: 1;
  readonly variables: readonly Variable[];
  readonly constraints?: readonly Constraint[];
  readonly derived_variables?: readonly DerivedVariable[];
}

export const spaceShape = {
  version: z.literal(1, "this Krige reads version 1. Upgrade it to open a later one.").optional(),
  variables: z.array(variableSchema).min(1).max(1000),
  constraints: z.array(constraintSchema).max(1000).optional(),
  derived_variables: z.array(derivedSchema).max(1000).optional(),
};

export function constraintName({ name }: Constraint, position: number): string {
  return name ?? `constraint_${position}`;
}

/** Each parent of a conditional variable, with the values that make it active. */
export function conditionsOf(
  variable: Variable,
): [parent: string, values: readonly ParamValue[]][] {
  const when = variable.type === "context" ? undefined : variable.when;
  return Object.entries(when ?? {}).map(([parent, values]) => [parent, [values].flat()]);
}

/** Whether a constraint puts in order variables that all have the same labels. */
export function ordersLabels(constraint: Constraint, variables: readonly Variable[]): boolean {
  const lists = amountsIn(constraint).map((name) => {
    const variable = variables.find((own) => own.name === name);
    return variable?.type === "categorical" ? JSON.stringify(variable.values) : undefined;
  });
  return (
    constraint.type === "ordered" && lists.every((list) => list !== undefined && list === lists[0])
  );
}

function conditionFault(parent: Variable, value: ParamValue): string | undefined {
  const column = new Column(parent);
  if (!column.hasLevels) {
    return `${show(parent.name)} is continuous, so nothing can depend on its exact value.`;
  }
  const allowed =
    column.labels?.includes(value) ?? (typeof value === "number" && column.allows(value));
  return allowed ? undefined : `${show(parent.name)} is never ${show(value)}.`;
}

/** Checks what the parts of a definition say about each other. */
export function checkReferences(definition: SpaceDefinition, context: z.RefinementCtx): void {
  const { variables, constraints = [], derived_variables: derived = [] } = definition;
  const byName = new Map(variables.map((variable) => [variable.name, variable]));
  const unknown = (name: string): string =>
    `there is no variable ${show(name)}. ${hint(name, [...byName.keys()])}`;
  const report = (path: PropertyKey[], message: string | undefined): void => {
    if (message !== undefined) {
      context.addIssue({ code: "custom", path, message });
    }
  };

  const predicates = constraints.flatMap((own, k) =>
    own.type === "predicate" ? [constraintName(own, k)] : [],
  );
  refuseRepeats(
    [...variables.map(({ name }) => name), ...derived.map(({ name }) => name), ...predicates],
    context,
  );
  if (variables.every(({ type }) => type === "context")) {
    report(["variables"], "at least one must be free to change, and not context.");
  }
  variables.forEach((variable, position) => {
    for (const [name, values] of conditionsOf(variable)) {
      const parent = byName.get(name);
      const path = ["variables", position, "when"];
      if (parent === undefined || variables.indexOf(parent) >= position) {
        report(
          path,
          parent
            ? `${show(name)} must be listed before the variables that depend on it.`
            : unknown(name),
        );
      } else {
        values.forEach((value) => {
          report(path, conditionFault(parent, value));
        });
      }
    }
  });
  constraints.forEach((constraint, position) => {
    for (const name of ordersLabels(constraint, variables) ? [] : amountsIn(constraint)) {
      const variable = byName.get(name);
      const fault =
        variable && "values" in variable
          ? `${show(name)} has labels, not amounts. ${constraint.type === "ordered" ? "Give all of them the same labels" : "Use a predicate"}.`
          : undefined;
      report(["constraints", position], variable ? fault : unknown(name));
    }
  });
  if (constraints.filter(({ type }) => type === "candidates").length > 1) {
    report(["constraints"], "only one list of candidates is allowed. Merge them.");
  }
  derived.forEach(({ input_cols: inputs = [] }, position) => {
    for (const name of inputs.filter((input) => !byName.has(input))) {
      report(["derived_variables", position, "input_cols"], unknown(name));
    }
  });
}

export const spaceSchema: z.ZodType<SpaceDefinition> = strictObject(spaceShape).superRefine(
  checkReferences,
  {
    when: ({ issues }) => issues.length === 0,
  },
);
