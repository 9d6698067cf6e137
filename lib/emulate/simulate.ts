import { at, checkKeys, checkSpelling, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { objectivesFor } from "../core/objective.js";
import { type Output, outputsSchema } from "../core/places.js";
import { parseWith } from "../core/schema.js";
import { design } from "../design/design.js";
import type { SpaceDefinition } from "../space/definition.js";
import type { Params } from "../space/variable.js";
import { spaceOf } from "../study/definition.js";
import type { Evaluate, EvaluationContext, Evaluator } from "../study/evaluator.js";
import { SWEEP_KEYS, type SweepOptions } from "../study/run.js";
import { Study } from "../study/study.js";
import { checkValueCount, layoutOf } from "./curves.js";
import type { EmulatorData } from "./data.js";

/** The values of a curve or a field: all in one array, or row by row. */
export type ArrayValues = ArrayLike<number | null> | readonly ArrayValues[];

/** What a run gave, by output. A bare array is that of the only curve or field. A gap in one fails the run. */
export type ArrayResult =
  Readonly<Record<string, number | ArrayValues | null | undefined>> | ArrayValues | null;

/** Runs a simulator that has a curve or a field among its outputs. */
export type EvaluateArrays<P = Params> = (
  params: P,
  context: EvaluationContext,
) => ArrayResult | Promise<ArrayResult>;

/** Something to emulate: its inputs as a search space, its outputs, and the way to run it. */
export interface Simulator<P = Params, O extends Output = string> extends SpaceDefinition {
  readonly outputs: readonly O[];
  readonly evaluate: Evaluate<P> | Evaluator<P> | (O extends string ? never : EvaluateArrays<P>);
}

export interface SimulateOptions extends Omit<SweepOptions, "leaseSeconds"> {
  /** Of the design. @defaultValue 0 */
  readonly seed?: number;
  /** Variables that the design holds at these values. */
  readonly context?: Params;
}

/** The runs that gave every output, in the order of their points, and the others. */
export interface Simulations<O extends Output = string> extends EmulatorData {
  readonly x: readonly (number | string)[][];
  readonly y: readonly number[][];
  readonly inputs: readonly string[];
  readonly outputs: readonly O[];
  readonly failures: readonly { readonly params: Params; readonly reason: string }[];
}

/** Gives its outputs, checked. */
export function checkSimulator(simulator: unknown): readonly Output[] {
  if (!isRecord(simulator) || !isList(simulator.outputs)) {
    throw invalidArgument(
      `A simulator needs variables, a list of outputs and evaluate, not ${show(simulator)}.`,
    );
  }
  checkSpelling(
    simulator,
    ["variables", "constraints", "derived_variables", "outputs", "evaluate"],
    "The simulator",
  );
  // The study checks plain names.
  return simulator.outputs.some(isRecord)
    ? parseWith(outputsSchema, simulator.outputs, "The simulator's outputs")
    : (simulator.outputs as string[]);
}

/** Runs a simulator at these points, or at a Latin hypercube of this many. A run that fails stops nothing. */
export async function simulate<P, O extends Output = string>(
  simulator: Simulator<P, O>,
  points: number | readonly P[],
  options: SimulateOptions = {},
): Promise<Simulations<O>> {
  checkKeys(options, ["seed", "context", ...SWEEP_KEYS], "options");
  const outputs = checkSimulator(simulator);
  const { evaluate } = simulator as unknown as Simulator;
  const { seed, context, ...sweeping } = options;
  const study = await Study.create(
    {
      ...spaceOf(simulator),
      objectives: objectivesFor(outputs),
    },
    { onWarning: () => undefined },
  );
  const { space } = study;
  const { outputs: columns, curves } = layoutOf(outputs);
  checkValueCount(isList(points) ? points.length : points, curves);
  const wanted =
    typeof points === "number"
      ? await design(space, { method: "latin_hypercube", count: points, seed, context })
      : points;
  await study.sweep(evaluate, wanted as Params[], sweeping);
  const trials = await study.trials();
  const completed = trials.filter((trial) => trial.state === "completed");
  return {
    inputs: space.names,
    logInputs: space.layout.columns.filter(({ isLog }) => isLog).map(({ name }) => name),
    outputs: simulator.outputs,
    x: completed.map(({ params }) =>
      space.toRow(params).map((number, c) => {
        const column = at(space.layout.columns, c);
        return column.labels ? String(column.toValue(number)) : number;
      }),
    ),
    y: completed.map(({ values }) => columns.map((name) => own(values, name) ?? NaN)),
    failures: trials
      .filter(({ state }) => state !== "completed")
      .map((trial) => ({
        params: trial.params,
        reason: trial.state === "failed" ? trial.reason : "It gave only some of its outputs.",
      })),
  };
}
