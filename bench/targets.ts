// How many trials it takes to come within a tolerance of a target, against minimising the distance from it.
import type { Study, StudyDefinition } from "krige";
import { branin, hartmann, type Problem, reactor, type ReactorConditions } from "krige/problems";

import { Random } from "../lib/core/random.js";
import { moments } from "../lib/core/statistics.js";
import { mean, overSeeds, real, SEEDS, studyOf } from "./lab/seeds.js";
import { markdownTable, median } from "./report.js";

const MOST_TRIALS = 100;

/** Of the output's standard deviation over the space. */
const TOLERANCE = 0.01;

type Point = Readonly<Record<string, number>>;

interface Case {
  readonly name: string;
  readonly variables: Problem["definition"]["variables"];
  readonly measure: (point: Point) => number;
  /** Whether results have noise, with the tolerance for its standard deviation. */
  readonly isNoisy?: boolean;
}

function caseOf({ definition, evaluate }: Problem): Pick<Case, "variables" | "measure"> {
  return { variables: definition.variables, measure: (point) => evaluate(point).f ?? NaN };
}

/** Of phosphoric acid and sodium hydroxide in mol/L, by bisection on the balance of charge. */
function phOf({ acid = NaN, base = NaN }: Point): number {
  let [low, high] = [0, 14];
  while (high - low > 1e-9) {
    const ph = (low + high) / 2;
    const shares = [0, ph - 2.15, 2 * ph - 9.35, 3 * ph - 21.7].map((power) => 10 ** power);
    const charge = mean(shares.map((share, k) => k * share)) / mean(shares);
    [low, high] = base + 10 ** -ph > acid * charge + 10 ** (ph - 14) ? [ph, high] : [low, ph];
  }
  return low;
}

/** Of a filled polymer solution, over several decades. */
function viscosityOf(point: Point): number {
  const { polymer = NaN, mass = NaN, filler = NaN, kelvin = NaN, salt = NaN } = point;
  const overlap = (polymer * mass ** 0.7) / (1 + salt);
  return (1 + overlap + overlap ** 3) * (1 - filler / 0.64) ** -1.6 * Math.exp(2000 / kelvin - 6.7);
}

const flow = reactor();
const CASES: readonly Case[] = [
  {
    name: "A buffer's pH",
    variables: [real("acid", 0.05, 0.2), real("base", 0, 0.4)],
    measure: phOf,
  },
  { name: "Branin", ...caseOf(branin()) },
  { name: "Hartmann, noisy", ...caseOf(hartmann(3)), isNoisy: true },
  {
    name: "The reactor's yield",
    variables: flow.definition.variables,
    measure: (point) => flow.evaluate(point as unknown as ReactorConditions).yield,
  },
  {
    name: "A viscosity, noisy",
    variables: [
      real("polymer", 0.1, 2),
      real("mass", 0.5, 3),
      real("filler", 0, 0.4),
      real("kelvin", 280, 340),
      real("salt"),
    ],
    measure: viscosityOf,
    isNoisy: true,
  },
  { name: "Hartmann", ...caseOf(hartmann(6)) },
];

/** The values at random settings, rising. */
function sampleOf({ variables, measure }: Case): Float64Array {
  const random = new Random(0);
  return Float64Array.from({ length: 2000 }, () => {
    const settings = variables.map(
      ({ name, min, max }) => [name, min + (max - min) * random.uniform()] as const,
    );
    return measure(Object.fromEntries(settings));
  }).sort();
}

interface Aim {
  readonly target: number;
  readonly tolerance: number;
}

/** Up to the first trial whose true value is within the tolerance. A study with no target is told the distance. */
async function trialsToReach(
  { measure, isNoisy }: Case,
  aim: Aim,
  study: Study,
  seed: number,
): Promise<number> {
  const [random, isDistance] = [
    new Random(seed),
    study.definition.objectives[0]?.goal !== "target",
  ];
  for (let count = 1; count <= MOST_TRIALS; count++) {
    for (const { id, params } of await study.ask()) {
      const truth = measure(params as Point);
      if (Math.abs(truth - aim.target) <= aim.tolerance) {
        return count;
      }
      const value = truth + (isNoisy ? aim.tolerance * random.normal() : 0);
      await study.tell(id, isDistance ? Math.abs(value - aim.target) : value);
    }
  }
  return Infinity;
}

/** With a target, with the distance, and with the distance after as few initial trials as a target has. */
async function countsOf(problem: Case, aim: Aim, seed: number): Promise<number[]> {
  const { variables } = problem;
  const aimed = await studyOf(
    { variables, objectives: [{ name: "y", goal: "target", ...aim }] },
    seed,
  );
  const distance: StudyDefinition = { variables, objectives: [{ name: "y", goal: "minimize" }] };
  const studies = [
    aimed,
    await studyOf(distance, seed),
    await studyOf({ ...distance, initial_trials: variables.length + 2 }, seed),
  ];
  return Promise.all(studies.map(async (study) => trialsToReach(problem, aim, study, seed)));
}

function rowOf(name: string, inputs: string, runs: readonly (readonly number[])[]): string[] {
  const ways = [0, 1, 2].map((way) => runs.map((counts) => counts[way] ?? NaN));
  const [own = NaN, ...others] = ways.map((counts) =>
    mean(counts.map((count) => Math.min(count, MOST_TRIALS))),
  );
  return [
    ...[name, inputs, own.toFixed(1)],
    ...others.flatMap((other) => [other.toFixed(1), (own / other).toFixed(2)]),
    ways.map(median).join(", "),
    ways.map((counts) => counts.filter((count) => count === Infinity).length).join(", "),
  ];
}

export async function benchTargets(): Promise<string> {
  const [rows, all]: [string[][], number[][]] = [[], []];
  for (const problem of CASES) {
    const values = sampleOf(problem);
    const tolerance = TOLERANCE * moments(values).stdDev;
    const [low = NaN, high = NaN] = [0.05, 0.95].map((share) => values[share * values.length]);
    const runs = await overSeeds(async (seed) =>
      countsOf(problem, { target: low + ((high - low) * (seed + 0.5)) / SEEDS, tolerance }, seed),
    );
    all.push(...runs);
    rows.push(rowOf(problem.name, String(problem.variables.length), runs));
  }
  return markdownTable(
    [
      "Problem",
      "Inputs",
      "Target",
      "Distance",
      "Ratio",
      "Distance, same start",
      "Ratio",
      "Medians",
      "Never",
    ],
    [...rows, rowOf("All", "", all)],
  );
}
