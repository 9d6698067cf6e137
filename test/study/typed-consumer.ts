// Compiled against the built package by types.test.ts, and never run.
import {
  type Evaluate,
  type EvaluationContext,
  type Goal,
  paretoIndices,
  type Result,
  Study,
  type StudyDefinition,
} from "krige";

const study = await Study.create({
  variables: [{ name: "temperature", type: "real", min: 140, max: 200 }],
  objectives: [
    { name: "yield", goal: "maximize" },
    { name: "cost", goal: "minimize" },
  ],
});
const [trial] = await study.ask();

export const temperature: number = trial.params.temperature;
export const cost: number | undefined = (await study.best("cost"))?.values.cost;
export const spread: number = (await study.predict([{ temperature }]))[0].yield.stdDev;
await study.add([{ temperature, yield: 1, cost: 2 }]);
await study.run(async (params) => ({ yield: params.temperature, cost: 1 }), { trials: 1 });

// @ts-expect-error There is no such variable.
export const pressure = trial.params.pressure;
// @ts-expect-error There is no such objective.
await study.tell(trial.id, { yield: 1, cost: 2, purity: 3 });
// @ts-expect-error A variable is missing.
await study.predict([{}]);

const aimed: StudyDefinition = {
  variables: [{ name: "acid", type: "real", min: 0, max: 1 }],
  objectives: [{ name: "ph", goal: "target", target: 7, tolerance: 0.05 }],
};
// What was written before there were targets still compiles.
export const signs: Record<Goal, number> = { maximize: 1, minimize: -1 };
await paretoIndices([[1]], { goal: aimed.objectives.map(({ goal }) => goal) });

const mixed = await Study.create({
  variables: [
    { name: "catalyst", type: "categorical", values: ["Pt", "Ni"] },
    { name: "stirred", type: "boolean" },
    { name: "rpm", type: "integer", min: 100, max: 900, when: { stirred: true } },
  ],
  constraints: [
    { type: "predicate", test: ({ catalyst, stirred }) => catalyst === "Pt" || stirred === true },
  ],
  objectives: [{ name: "yield", goal: "maximize" }],
  outcomes: [{ name: "cost", max: 20 }],
});
const [{ id, params }] = await mixed.ask(1, { context: { catalyst: "Ni" } });

export const catalyst: "Pt" | "Ni" = params.catalyst;
export const stirred: boolean = params.stirred;
await mixed.tell(id, { cost: 3 }, { noiseVariance: { cost: 0.1 } });
await mixed.add([{ catalyst: "Pt", stirred: false, yield: 2 }]);

// @ts-expect-error A conditional variable may be absent.
export const rpm: number = params.rpm;
// @ts-expect-error There is no such catalyst.
await mixed.ask(1, { context: { catalyst: "Pd" } });

export async function evaluations(
  evaluate: Evaluate,
  context: Pick<EvaluationContext, "id" | "study">,
): Promise<Result> {
  const pruned = await Study.create({
    variables: [{ name: "x", type: "real", min: 0, max: 1 }],
    objectives: [{ name: "y", goal: "maximize" }],
    pruning: { steps: 3 },
  });
  await pruned.run(async ({ x }, { report }) => ((await report(1, x)) ? x : undefined), {
    trials: 1,
  });
  // A program's own context needs no `report`.
  return evaluate({ x: 1 }, context);
}
