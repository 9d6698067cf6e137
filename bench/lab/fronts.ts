// What a cheap fidelity, or a related earlier study, adds to a search for a front.
import { design, hypervolume, type Params, SearchSpace, type StudyDefinition } from "krige";
import { braninCurrin, dtlz, type Problem } from "krige/problems";

import { markdownTable } from "../report.js";
import { middle, overSeeds, SEEDS, studyOf } from "./seeds.js";

type Point = Readonly<Record<string, number>>;

const COSTS = { 0: 1, 1: 10 };
const EARLIER_ROWS = 30;

/** Each variable moves by this share of its range, and each value by as much of its own, with an offset. */
const DISTORTION = 0.05;

/** Like the problem, but with its optima elsewhere and its values on another scale. */
function distorted({ definition, evaluate }: Problem, params: Point): Point {
  const moved = definition.variables.map((variable, c): [string, number] => {
    const { min, max } = variable as { min: number; max: number };
    const unit = ((params[variable.name] ?? NaN) - min) / (max - min);
    return [variable.name, min + (max - min) * ((1 - DISTORTION) * unit + (c % 2) * DISTORTION)];
  });
  const values = Object.entries(evaluate(Object.fromEntries(moved)));
  return Object.fromEntries(
    values.map(([name, value]) => [name, (1 - DISTORTION) * value + DISTORTION]),
  );
}

async function rowOf(name: string, problem: Problem, trials: number): Promise<string[]> {
  const { definition, evaluate, optimum } = problem;
  const { variables, objectives } = definition;
  const missed = async (own: StudyDefinition, seed: number): Promise<number> => {
    const study = await studyOf(own, seed);
    await study.run(
      (params) =>
        params.mesh === 0 ? distorted(problem, params as Point) : evaluate(params as Point),
      own.fidelity ? { cost: trials * COSTS[1] } : { trials },
    );
    const front = (await study.paretoFront()).map(({ values }) =>
      objectives.map(({ name: key }) => values[key] ?? NaN),
    );
    const reference = objectives.map((objective) => objective.reference ?? NaN);
    return (
      optimum - (await hypervolume(front, reference, { goal: objectives.map(({ goal }) => goal) }))
    );
  };
  const sampled = async (seed: number): Promise<Params[]> => {
    const points = await design(new SearchSpace(variables), {
      method: "random",
      count: EARLIER_ROWS,
      seed,
    });
    return points.map((params) => ({ ...params, ...distorted(problem, params as Point) }));
  };
  const searched = async (seed: number): Promise<Params[]> => {
    const study = await studyOf(definition, seed + SEEDS);
    await study.run((params) => distorted(problem, params as Point), { trials: EARLIER_ROWS });
    return (await study.trials()).map(({ params, values }) => ({ ...params, ...values }));
  };
  const mesh = { name: "mesh", type: "discrete", allowed_values: [0, 1] } as const;
  const searches: ((seed: number) => Promise<number>)[] = [
    async (seed) => missed(definition, seed),
    async (seed) =>
      missed(
        {
          ...definition,
          variables: [...variables, mesh],
          fidelity: { variable: "mesh", costs: COSTS },
        },
        seed,
      ),
    ...[searched, sampled].map(
      (rowsFor) => async (seed: number) =>
        missed({ ...definition, transfer: { studies: [{ rows: await rowsFor(seed) }] } }, seed),
    ),
  ];
  const cells = [name, String(trials)];
  for (const search of searches) {
    cells.push(middle(await overSeeds(search)));
  }
  return cells;
}

export async function benchLabFronts(): Promise<string> {
  return markdownTable(
    [
      "Problem",
      "Cost, in true trials",
      "Plain",
      "With a cheap fidelity",
      "With an earlier search",
      "With earlier random rows",
    ],
    [
      await rowOf("Branin–Currin", braninCurrin(), 15),
      await rowOf("Branin–Currin", braninCurrin(), 30),
      await rowOf("DTLZ2, 6 inputs", dtlz(2, { objectives: 2, dimensions: 6 }), 30),
    ],
  );
}
