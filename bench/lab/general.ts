// Conditions that are best on average, when each trial measures one substrate.
import { design, type Params, type Study, type StudyDefinition } from "krige";

import { markdownTable } from "../report.js";
import { readMeasured } from "./measured.js";
import { mean, middle, overSeeds, real, studyOf } from "./seeds.js";

interface Case {
  readonly name: string;
  readonly trials: number;
  /** Its first variable is the substrate. */
  readonly definition: StudyDefinition;
  readonly substrates: readonly (string | number)[];
  readonly evaluate: (params: Params) => number;
}

const TOY: Case = {
  name: "Atlas's toy problem (lower is better; the best is 3.830713)",
  trials: 40,
  definition: {
    variables: [
      { name: "s", type: "categorical", values: [0, 1, 2] },
      real("a"),
      real("b"),
      real("c"),
    ],
    objectives: [{ name: "f", goal: "minimize" }],
  },
  substrates: [0, 1, 2],
  evaluate(params) {
    const [a = NaN, b = NaN, c = NaN] = [params.a, params.b, params.c].map(Number);
    const each = [
      Math.sin(a) + 12 * Math.cos(b) - 0.1 * c,
      3 * Math.sin(a) + 0.01 * Math.cos(b) + c ** 2,
      5 * Math.cos(a) + 0.01 * Math.cos(b) + 2 * c ** 3,
    ];
    return each[Number(params.s)] ?? NaN;
  },
};

async function rowOf(
  { name, trials, definition, substrates, evaluate }: Case,
  digits: number,
): Promise<string[]> {
  const [{ name: substrate } = { name: "" }, ...conditions] = definition.variables;
  const average = (params: Params = {}): number =>
    mean(substrates.map((own) => evaluate({ ...params, [substrate]: own })));
  const atRandom = async (
    study: Study,
    count: number,
    seed: number,
    measure: typeof evaluate,
  ): Promise<Params | undefined> => {
    await study.sweep(measure, await design(study.space, { method: "random", count, seed }));
    return (await study.best())?.params;
  };
  const screens = Math.floor(trials / substrates.length);
  const screening = { ...definition, variables: conditions };
  const searches: ((seed: number) => Promise<Params | undefined>)[] = [
    async (seed) => {
      const study = await studyOf({ ...definition, general: [substrate] }, seed);
      await study.run(evaluate, { trials });
      return (await study.optimum()).predicted?.params;
    },
    async (seed) => {
      const study = await studyOf(screening, seed);
      await study.run(average, { trials: screens });
      return (await study.best())?.params;
    },
    async (seed) => atRandom(await studyOf(screening, seed), screens, seed, average),
    async (seed) => atRandom(await studyOf(definition, seed), trials, seed, evaluate),
  ];
  const cells = [name, String(trials)];
  for (const search of searches) {
    cells.push(middle((await overSeeds(search)).map(average), digits));
  }
  return cells;
}

export async function benchGeneral(folder: string): Promise<string> {
  const { variables, resultAt } = readMeasured(folder, "suzuki");
  const suzuki: Case = {
    name: "Suzuki's yield, over 7 electrophiles (higher is better)",
    trials: 70,
    definition: { variables, objectives: [{ name: "yield", goal: "maximize" }] },
    substrates: variables[0]?.values ?? [],
    evaluate: resultAt,
  };
  return markdownTable(
    [
      "Problem",
      "Measurements",
      "General",
      "Plain, on every substrate",
      "Random, on every substrate",
      "Random pairs",
    ],
    [await rowOf(TOY, 6), await rowOf(suzuki, 3)],
  );
}
