// Robustness, scalarisers, soft bounds and shared settings, each against the study without it.
import type { Params, Study, StudyDefinition } from "krige";
import { branin, hartmann, reactor } from "krige/problems";

import { markdownTable } from "../report.js";
import { middle, overSeeds, real, studyOf, tally } from "./seeds.js";

type Point = Readonly<Record<string, number>>;

async function ran(
  definition: StudyDefinition,
  seed: number,
  evaluate: (params: never) => object | number,
  trials: number,
  batchSize?: number,
): Promise<Study> {
  const study = await studyOf(definition, seed);
  await study.run(evaluate as (params: Params) => number, { trials, batchSize });
  return study;
}

async function robustRow(): Promise<string[]> {
  const bump = (x: number, centre: number, width: number): number =>
    Math.exp(-0.5 * ((x - centre) / width) ** 2);
  const evaluate = ({ x = NaN, y = NaN }: Point): number =>
    (1.5 * bump(x, 0.2, 0.04) + bump(x, 0.7, 0.15)) * bump(y, 0.5, 0.3);
  const plain: StudyDefinition = {
    variables: [real("x"), real("y")],
    objectives: [{ name: "f", goal: "maximize" }],
    initial_trials: 16,
  };
  const robust = { noise: { x: { type: "truncated_normal", std_dev: 0.1 } } } as const;
  const cells = ["robust", "Seeds whose best trial is on the broad peak, after 36 trials"];
  for (const definition of [{ ...plain, robust }, plain]) {
    const bests = await overSeeds(async (seed) =>
      (await ran(definition, seed, evaluate, 36)).best(),
    );
    cells.push(tally(bests.map((best) => Math.abs(Number(best?.params.x) - 0.7) < 0.1)));
  }
  return cells;
}

async function scalarizerRows(): Promise<string[][]> {
  const { definition, evaluate } = reactor();
  const volumeOf = ({ yield: made = NaN, selectivity = NaN }: Point): number => made * selectivity;
  const cases = [
    {
      scalarizer: {
        type: "chimera",
        priorities: [{ objective: "selectivity", threshold: 60 }, { objective: "yield" }],
      },
      measure: "The best yield at a selectivity of 60 or more",
      scoreOf: (values: Point) => (Number(values.selectivity) >= 60 ? Number(values.yield) : 0),
    },
    {
      scalarizer: { type: "hypervolume" },
      measure: "The best yield × selectivity",
      scoreOf: volumeOf,
    },
    {
      scalarizer: { type: "weighted_sum", weights: { yield: 1, selectivity: 1 } },
      measure: "The best 2 × yield + selectivity, whose ranges are 50 and 100",
      scoreOf: (values: Point) => 2 * Number(values.yield) + Number(values.selectivity),
    },
    { scalarizer: { type: "parego" }, measure: "The hypervolume", scoreOf: undefined },
  ] as const;
  const plain = await overSeeds(async (seed) => ran(definition, seed, evaluate, 30));
  const rows: string[][] = [];
  for (const { scalarizer, measure, scoreOf } of cases) {
    const own = await overSeeds(async (seed) =>
      ran({ ...definition, scalarizer }, seed, evaluate, 30),
    );
    const scores = async (study: Study): Promise<number> =>
      scoreOf
        ? Math.max(...(await study.paretoFront()).map(({ values }) => scoreOf(values)))
        : study.hypervolume();
    const cells = [own, plain].map(async (studies) =>
      middle(await Promise.all(studies.map(scores)), 4),
    );
    rows.push([
      scalarizer.type,
      `${measure}, of the reactor after 30 trials`,
      ...(await Promise.all(cells)),
    ]);
  }
  return rows;
}

async function boundRows(): Promise<string[][]> {
  const { definition, evaluate, optimum } = branin();
  const start = { x1: { min: 4.5, max: 7.5 }, x2: { min: 8, max: 11 } };
  const wide = { ...definition, variables: [real("x1", -50, 50), real("x2", -50, 50)] };
  const narrow = {
    ...definition,
    variables: Object.entries(start).map(([name, { min, max }]) => real(name, min, max)),
  };
  const cells: string[] = [];
  for (const own of [{ ...wide, soft_bounds: { start } }, narrow, wide]) {
    const bests = await overSeeds(async (seed) => (await ran(own, seed, evaluate, 40)).best());
    cells.push(middle(bests.map((best) => Number(best?.values.f) - optimum)));
  }
  const [soft = "", inFirst = "", inLimits = ""] = cells;
  return [
    [
      "soft_bounds",
      "Regret on Branin after 40 trials, from a box that holds no optimum",
      soft,
      inFirst,
    ],
    ["soft_bounds", "The same, against a plain study of the whole limits, ±50", soft, inLimits],
  ];
}

async function sharedRow(batches: number): Promise<string[]> {
  const { definition, evaluate, optimum } = hartmann(3);
  const size = 4;
  const copying = async (seed: number): Promise<Study> => {
    let rows: Params[] = [];
    for (let batch = 0; ; batch++) {
      const study = await studyOf(definition, seed);
      await study.add(rows);
      if (batch === batches) {
        return study;
      }
      const free = (await study.ask(size)).map(({ params }) => params as Point);
      const points = free.map((params) => ({ ...params, x3: free[0]?.x3 ?? NaN }));
      rows = [...rows, ...points.map((params) => ({ ...params, ...evaluate(params) }))];
    }
  };
  const jointly = async (seed: number): Promise<Study> =>
    ran({ ...definition, shared: ["x3"] }, seed, evaluate, batches * size, size);
  const cells = [
    "shared",
    `Regret on Hartmann after ${batches} batches of 4, against copying the first trial's x3`,
  ];
  for (const search of [jointly, copying]) {
    cells.push(
      middle(
        await overSeeds(
          async (seed) => Number((await (await search(seed)).best())?.values.f) - optimum,
        ),
      ),
    );
  }
  return cells;
}

export async function benchOthers(): Promise<string> {
  const rows = [
    await robustRow(),
    ...(await scalarizerRows()),
    ...(await boundRows()),
    await sharedRow(6),
    await sharedRow(10),
  ];
  return markdownTable(["Option", "Measure", "With it", "Without"], rows);
}
