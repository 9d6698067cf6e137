// What descriptors change on measured tables: computed from SMILES on one, and given on the other.
import type { CategoricalVariable, Params, StudyDefinition } from "krige";

import { markdownTable } from "../report.js";
import { readCsv, readMeasured } from "./measured.js";
import { mean, overSeeds, studyOf } from "./seeds.js";

const TRIALS = 40;
const CHECKPOINTS = [20, TRIALS];

interface Contest {
  readonly name: string;
  readonly goal: "minimize" | "maximize";
  readonly plain: readonly CategoricalVariable[];
  readonly described: readonly CategoricalVariable[];
  readonly resultAt: (params: Params) => number;
}

/** The best result so far, at each checkpoint. */
async function search(
  { goal, resultAt }: Contest,
  variables: StudyDefinition["variables"],
  seed: number,
): Promise<number[]> {
  const study = await studyOf({ variables, objectives: [{ name: "result", goal }] }, seed);
  await study.run(resultAt, { trials: TRIALS });
  const results = (await study.trials()).map(({ params }) => resultAt(params));
  const best = goal === "maximize" ? Math.max : Math.min;
  return CHECKPOINTS.map((count) => best(...results.slice(0, count)));
}

function suzuki(folder: string): Contest {
  const { variables, resultAt } = readMeasured(folder, "suzuki");
  return {
    name: "Suzuki yield, from SMILES",
    goal: "maximize",
    plain: variables,
    described: variables.map((variable) => ({
      ...variable,
      smiles: Object.fromEntries(variable.values.map((label) => [label, String(label)])),
    })),
    resultAt,
  };
}

function redoxmers(folder: string): Contest[] {
  const numbers = readCsv(folder, "redoxmers-descriptors");
  return ["abs_lam_diff", "ered", "gsol"].map((result) => {
    const { variables, resultAt } = readMeasured(folder, "redoxmers", { inputs: 4, result });
    return {
      name: `Redoxmers' \`${result}\`, given`,
      goal: "minimize",
      plain: variables,
      described: variables.map((variable) => ({
        ...variable,
        descriptors: Object.fromEntries(
          variable.values.map((label) => [
            label,
            numbers.filter((line) => line[1] === label).map((line) => Number(line[3])),
          ]),
        ),
      })),
      resultAt,
    };
  });
}

export async function benchMolecules(folder: string): Promise<string> {
  const rows: string[][] = [];
  for (const contest of [suzuki(folder), ...redoxmers(folder)]) {
    const plain = await overSeeds(async (seed) => search(contest, contest.plain, seed));
    const described = await overSeeds(async (seed) => search(contest, contest.described, seed));
    const sign = contest.goal === "maximize" ? 1 : -1;
    CHECKPOINTS.forEach((trials, c) => {
      const [without = [], withThem = []] = [plain, described].map((runs) =>
        runs.map((run) => run[c] ?? NaN),
      );
      const gains = withThem.map((value, seed) => sign * (value - (without[seed] ?? NaN)));
      const error = Math.sqrt(
        mean(gains.map((gain) => (gain - mean(gains)) ** 2)) / (gains.length - 1),
      );
      rows.push([
        contest.name,
        String(trials),
        mean(without).toPrecision(3),
        mean(withThem).toPrecision(3),
        `${mean(gains).toPrecision(2)} ± ${error.toPrecision(2)}`,
        `${gains.filter((gain) => gain > 0).length}, ${gains.filter((gain) => gain < 0).length}`,
      ]);
    });
  }
  return markdownTable(
    [
      "Table and descriptors",
      "Trials",
      "Labels alone",
      "With descriptors",
      "Gain",
      "Seeds better, worse",
    ],
    rows,
  );
}
