// How often each way of handling failures fails, and how near it gets.
import type { Feasibility, StudyDefinition } from "krige";
import { branin, hartmann } from "krige/problems";

import { markdownTable } from "../report.js";
import { mean, middle, overSeeds, real, studyOf } from "./seeds.js";

const TRIALS = 50;
const STRATEGIES = [
  undefined,
  "weighted",
  "constrained",
  "interpolated",
  "worst",
  "predicted",
] as const;

type Point = Readonly<Record<string, number>>;

interface Case {
  readonly name: string;
  readonly definition: StudyDefinition;
  readonly optimum: number;
  readonly evaluate: (params: Point) => Point;
  readonly fails: (params: Point) => boolean;
}

const CASES: readonly Case[] = [
  {
    name: "Branin in a disc",
    ...branin(),
    fails: ({ x1 = NaN, x2 = NaN }) => (x1 - 2.5) ** 2 + (x2 - 7.5) ** 2 > 50,
  },
  {
    name: "Hartmann, near a wall",
    ...hartmann(3),
    fails: ({ x1 = NaN, x2 = NaN, x3 = NaN }) => x1 + x2 + x3 > 1.65,
  },
  {
    name: "A slope, to a cliff",
    definition: {
      variables: [real("x"), real("y")],
      objectives: [{ name: "f", goal: "minimize" }],
    },
    optimum: -1.4,
    evaluate: ({ x = NaN, y = NaN }) => ({ f: -x - y }),
    fails: ({ x = NaN, y = NaN }) => x + y > 1.4,
  },
];

export async function benchFailures(): Promise<string> {
  const rows: string[][] = [];
  for (const strategy of STRATEGIES) {
    const feasibility: Feasibility | undefined = strategy && { strategy };
    const cells: string[] = [];
    let total = 0;
    for (const { definition, optimum, evaluate, fails } of CASES) {
      const runs = await overSeeds(async (seed) => {
        const study = await studyOf({ ...definition, feasibility }, seed);
        await study.run((params) => (fails(params as Point) ? null : evaluate(params as Point)), {
          trials: TRIALS,
        });
        const failed = (await study.trials()).filter(({ state }) => state === "failed").length;
        return { failed, regret: ((await study.best())?.values.f ?? Infinity) - optimum };
      });
      total += mean(runs.map(({ failed }) => failed));
      cells.push(
        mean(runs.map(({ failed }) => failed)).toFixed(1),
        middle(runs.map(({ regret }) => regret)),
      );
    }
    rows.push([strategy ?? "The default", total.toFixed(1), ...cells]);
  }
  return markdownTable(
    [
      "Strategy",
      "Failures in all",
      ...CASES.flatMap(({ name }) => [`${name}: failures`, "Regret"]),
    ],
    rows,
  );
}
