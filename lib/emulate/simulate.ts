import { at, checkKeys, checkSpelling, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { design } from "../design/design.js";
import type { SpaceDefinition } from "../space/definition.js";
import type { Params } from "../space/variable.js";
import { spaceOf } from "../study/definition.js";
import type { Evaluate, Evaluator } from "../study/evaluator.js";
import { SWEEP_KEYS, type SweepOptions } from "../study/run.js";
import { Study } from "../study/study.js";
import type { EmulatorData } from "./data.js";

/** Something to emulate: its inputs as a search space, the names of its outputs, and the way to run it. */
export interface Simulator<P = Params> extends SpaceDefinition {
  readonly outputs: readonly string[];
  readonly evaluate: Evaluate<P> | Evaluator<P>;
}

export interface SimulateOptions extends Omit<SweepOptions, "leaseSeconds"> {
  /** Of the design. @defaultValue 0 */
  readonly seed?: number;
  /** Variables that the design holds at these values. */
  readonly context?: Params;
}

/** The runs that gave every output, in the order of their points, and the others. */
export interface Simulations extends EmulatorData {
  readonly x: readonly (number | string)[][];
  readonly y: readonly number[][];
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly failures: readonly { readonly params: Params; readonly reason: string }[];
}

function checkSimulator(simulator: unknown): void {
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
}

/** Runs a simulator at these points, or at a Latin hypercube of this many. A run that fails stops nothing. */
export async function simulate<P>(
  simulator: Simulator<P>,
  points: number | readonly P[],
  options: SimulateOptions = {},
): Promise<Simulations> {
  checkKeys(options, ["seed", "context", ...SWEEP_KEYS], "options");
  checkSimulator(simulator);
  const { outputs, evaluate } = simulator as unknown as Simulator;
  const { seed, context, ...sweeping } = options;
  const study = await Study.create(
    {
      ...spaceOf(simulator),
      objectives: outputs.map((name) => ({ name, goal: "maximize" as const })),
    },
    { onWarning: () => undefined },
  );
  const { space } = study;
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
    outputs,
    x: completed.map(({ params }) =>
      space.toRow(params).map((number, c) => {
        const column = at(space.layout.columns, c);
        return column.labels ? String(column.toValue(number)) : number;
      }),
    ),
    y: completed.map(({ values }) => outputs.map((name) => own(values, name) ?? NaN)),
    failures: trials
      .filter(({ state }) => state !== "completed")
      .map((trial) => ({
        params: trial.params,
        reason: trial.state === "failed" ? trial.reason : "It gave only some of its outputs.",
      })),
  };
}
