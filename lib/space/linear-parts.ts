// Constraints as sums. Pages use this file too, so it imports no schema.
import { at } from "../core/checks.js";
import type { Constraint, LinearConstraint } from "./constraint.js";

/** The equalities or inequalities that a constraint amounts to. None if it is not linear. */
export function linearParts(constraint: Constraint): LinearConstraint[] {
  const { name } = constraint;
  switch (constraint.type) {
    case "equality":
    case "inequality":
      return [constraint];
    case "mixture": {
      const coefficients = Object.fromEntries(
        constraint.variables.map((variable) => [variable, 1]),
      );
      return [{ name, type: "equality", coefficients, rhs: constraint.total ?? 1 }];
    }
    case "ordered":
      return constraint.variables.slice(1).map((next, k) => {
        const coefficients = { [at(constraint.variables, k)]: 1, [next]: -1 };
        return { name, type: "inequality", coefficients, rhs: 0 };
      });
    default:
      return [];
  }
}

/** The variables whose amounts the constraint adds up, compares or counts. */
export function amountsIn(constraint: Constraint): readonly string[] {
  return "variables" in constraint
    ? constraint.variables
    : linearParts(constraint).flatMap(({ coefficients }) => Object.keys(coefficients));
}
