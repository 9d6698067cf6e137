import { checkFinite, show } from "../core/checks.js";
import type { Goal, Objective } from "../core/objective.js";

/** A test problem: a definition for `Study.create`, and the function for `run`. */
export interface Problem<
  P = Readonly<Record<string, number>>,
  V = Readonly<Record<string, number>>,
> {
  readonly definition: {
    readonly variables: readonly {
      readonly name: keyof P & string;
      readonly type: "real";
      readonly min: number;
      readonly max: number;
      readonly scale?: "log";
      readonly unit?: string;
    }[];
    readonly objectives: readonly (Objective & {
      readonly name: keyof V & string;
      readonly goal: Goal;
    })[];
  };
  readonly evaluate: (params: P) => V;
  /** The best value or, with several objectives, the true front's hypervolume from their references. */
  readonly optimum: number;
}

/**
 * A problem in the variables `x1`, `x2`, …, whose objectives are all minimised. One objective is
 * called `f`, and several `f1`, `f2`, ….
 */
export function numberedProblem(options: {
  readonly bounds: readonly (readonly [min: number, max: number])[];
  /** The reference point, for several objectives. */
  readonly reference?: readonly number[];
  readonly optimum: number;
  readonly compute: (x: number[]) => readonly number[];
}): Problem {
  const { bounds, reference, optimum, compute } = options;
  const variables = bounds.map(([min, max], i) => ({
    name: `x${i + 1}`,
    type: "real" as const,
    min,
    max,
  }));
  const objectives: Problem["definition"]["objectives"] = reference?.map((value, j) => ({
    name: `f${j + 1}`,
    goal: "minimize",
    reference: value,
  })) ?? [{ name: "f", goal: "minimize" }];
  return {
    definition: { variables, objectives },
    optimum,
    evaluate(params) {
      const values = compute(variables.map(({ name }) => checkFinite(params[name], show(name))));
      return Object.fromEntries(objectives.map(({ name }, j) => [name, values[j] ?? NaN]));
    },
  };
}

export function repeated<T>(value: T, count: number): T[] {
  return Array.from({ length: count }, () => value);
}
