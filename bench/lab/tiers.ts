// Sources and fidelities, each against a study that pays for the truth every time.
import type { Params, StudyDefinition } from "krige";
import { augmentedBranin, augmentedHartmann, forrester, type Problem } from "krige/problems";

import { markdownTable } from "../report.js";
import { middle, overSeeds, studyOf, tally } from "./seeds.js";

type Costs = Readonly<Record<string, number>>;

const TENTH = { 0: 1, 1: 10 };
const NEARLY_EQUAL = { 0.5: 5.5, 0.75: 5.75, 1: 6 };

function withLevels({ definition }: Problem, costs: Costs): StudyDefinition {
  const fidelity = {
    name: "fidelity",
    type: "discrete",
    allowed_values: Object.keys(costs).map(Number),
  } as const;
  return { ...definition, variables: [...definition.variables.slice(0, -1), fidelity] };
}

function plainOf({ definition }: Problem): StudyDefinition {
  return { ...definition, variables: definition.variables.slice(0, -1) };
}

function regretOf({ evaluate, optimum }: Problem, params: Params | undefined): number {
  return params ? (evaluate({ ...(params as Costs), fidelity: 1 }).f ?? NaN) - optimum : Infinity;
}

/** What had been spent when a true trial first came within `gap` of the optimum. */
async function costToTarget(
  problem: Problem,
  definition: StudyDefinition,
  costs: Costs,
  goal: { gap: number; trials: number },
  seed: number,
): Promise<number> {
  const study = await studyOf(definition, seed);
  for (let [spent, count] = [0, 0]; count < goal.trials; count++) {
    for (const { id, params } of await study.ask()) {
      const point = { fidelity: 1, ...(params as Costs) };
      await study.tell(id, problem.evaluate(point));
      spent += costs[point.fidelity] ?? NaN;
      if (point.fidelity === 1 && regretOf(problem, params) <= goal.gap) {
        return spent;
      }
    }
  }
  return Infinity;
}

export async function benchSources(): Promise<string> {
  const cases = [
    { name: "Forrester", problem: forrester(), costs: TENTH, gap: 0.01, trials: 40 },
    { name: "Branin", problem: augmentedBranin(), costs: NEARLY_EQUAL, gap: 0.05, trials: 60 },
    { name: "Hartmann", problem: augmentedHartmann(), costs: NEARLY_EQUAL, gap: 0.2, trials: 80 },
    { name: "Hartmann", problem: augmentedHartmann(), costs: TENTH, gap: 0.2, trials: 80 },
  ];
  const rows: string[][] = [];
  for (const { name, problem, costs, ...goal } of cases) {
    const cells = [
      name,
      Object.values(costs)
        .sort((a, b) => a - b)
        .join(", "),
      String(goal.gap),
      String(goal.trials),
    ];
    for (const definition of [
      { ...withLevels(problem, costs), sources: { variable: "fidelity", costs } },
      plainOf(problem),
    ]) {
      const spent = await overSeeds(async (seed) =>
        costToTarget(problem, definition, costs, goal, seed),
      );
      cells.push(tally(spent.map(Number.isFinite)), middle(spent));
    }
    rows.push(cells);
  }
  return markdownTable(
    ["Problem", "Costs", "Gap", "Trials", "Sources: reached", "Cost", "Plain: reached", "Cost"],
    rows,
  );
}

export async function benchFidelity(): Promise<string> {
  const cases = [
    { name: "Branin", problem: augmentedBranin(), cost: 150 },
    { name: "Hartmann", problem: augmentedHartmann(), cost: 250 },
  ];
  const fidelity = { variable: "fidelity", costs: TENTH };
  const rows: string[][] = [];
  for (const { name, problem, cost } of cases) {
    const definitions: Record<string, StudyDefinition> = {
      "Two fidelities": { ...withLevels(problem, TENTH), fidelity },
      "A continuous one": { ...problem.definition, fidelity },
      Plain: plainOf(problem),
    };
    for (const [kind, definition] of Object.entries(definitions)) {
      const regrets = await overSeeds(async (seed) => {
        const study = await studyOf(definition, seed);
        const budget = definition.fidelity ? { cost } : { trials: cost / TENTH[1] };
        await study.run(
          (params) => problem.evaluate({ fidelity: 1, ...(params as Costs) }),
          budget,
        );
        const { observed, predicted } = await study.optimum();
        return [observed, predicted].map((found) => regretOf(problem, found?.params));
      });
      rows.push([
        name,
        String(cost),
        kind,
        ...[0, 1].map((k) => middle(regrets.map((own) => own[k] ?? NaN))),
      ]);
    }
  }
  return markdownTable(
    ["Problem", "Cost", "Study", "Regret of the best trial", "Of the predicted optimum"],
    rows,
  );
}
