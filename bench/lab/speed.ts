// The time of one `ask` from cold with each option, beside the plain study's and BoTorch's.
import { design, type Params, type StudyDefinition } from "krige";
import { dtlz, hartmann, type Problem } from "krige/problems";

import type { Case } from "../cases.js";
import { runPython, THREAD_COUNTS } from "../python.js";
import { markdownTable, median, significant } from "../report.js";
import { studyOf } from "./seeds.js";

const ROWS = 50;
const WARM_UP = 5;
const TIMED = 15;

interface Work {
  readonly title: string;
  readonly problem: Problem;
  readonly options: Partial<StudyDefinition>;
  readonly batch?: number;
  /** Its counterpart in `peers/options.py`. */
  readonly peer?: string;
}

/** A cheap mesh, and each substrate, shifts the first input a little. */
function measured({ evaluate }: Problem, params: Params): Params {
  const shift = 0.03 * (Number(params.substrate ?? 0) + Number(params.mesh === 0));
  return { ...params, ...evaluate({ ...params, x1: (Number(params.x1) + shift) / 1.1 }) };
}

async function rowsOf(
  problem: Problem,
  definition: StudyDefinition,
  seed: number,
): Promise<Params[]> {
  const { space } = await studyOf(definition, seed);
  const points = await design(space, { method: "random", count: ROWS, seed });
  // With the true trials last, none is due, so the ask has to choose among the meshes.
  return points
    .map((params) => measured(problem, params))
    .sort((a, b) => Number(a.mesh) - Number(b.mesh) || 0);
}

/** Each list starts with the plain study that the others are compared with. */
async function worksOf(): Promise<Work[][]> {
  const [one, two] = [hartmann(6), dtlz(2, { objectives: 2, dimensions: 6 })];
  const { variables } = one.definition;
  const meshed = [
    ...variables,
    { name: "mesh", type: "discrete", allowed_values: [0, 1] } as const,
  ];
  const substrate = { name: "substrate", type: "categorical", values: [0, 1, 2, 3] } as const;
  const priced = { variable: "mesh", costs: { 0: 1, 1: 10 } };
  const studies = [{ rows: await rowsOf(one, one.definition, 99) }];
  const single: Record<string, Partial<StudyDefinition>> = {
    Plain: {},
    fidelity: { variables: meshed, fidelity: priced },
    sources: { variables: meshed, sources: priced },
    "general, 4 substrates": { variables: [...variables, substrate], general: ["substrate"] },
    robust: { robust: { noise: { x1: { type: "normal", std_dev: 0.05 } } } },
    feasibility: { feasibility: { strategy: "predicted" } },
    transfer: { transfer: { studies } },
    "transfer, deep kernel": { transfer: { studies, method: "deep_kernel" } },
    soft_bounds: { soft_bounds: { start: { x1: { min: 0.1, max: 0.6 } } } },
  };
  const priorities = [{ objective: "f1", tolerance: 0.2 }, { objective: "f2" }];
  return [
    Object.entries(single).map(([title, options]) => ({
      title,
      problem: one,
      options,
      peer: options.fidelity && "fidelity",
    })),
    [
      { title: "Plain, batch of 4", problem: one, options: {}, batch: 4 },
      { title: "shared", problem: one, options: { shared: ["x3"] }, batch: 4 },
    ],
    [
      { title: "Plain, two objectives", problem: two, options: {} },
      { title: "chimera", problem: two, options: { scalarizer: { type: "chimera", priorities } } },
      {
        title: "parego",
        problem: two,
        options: { scalarizer: { type: "parego" } },
        peer: "parego",
      },
    ],
  ];
}

async function timeAsk(
  { problem, options, batch = 1 }: Work,
  seed: number,
): Promise<Case & { seconds: number }> {
  const definition = { ...problem.definition, ...options };
  const [study, rows] = [await studyOf(definition, seed), await rowsOf(problem, definition, seed)];
  await study.add(rows);
  const started = performance.now();
  await study.ask(batch);
  const seconds = (performance.now() - started) / 1000;
  const cells = (columns: readonly { name: string }[]): number[][] =>
    rows.map((row) => columns.map(({ name }) => Number(row[name])));
  return { seconds, batch, x: cells(definition.variables), y: cells(definition.objectives) };
}

export async function benchOptionSpeed(): Promise<string> {
  const rows: string[][] = [];
  for (const works of await worksOf()) {
    // The options take turns, so that a slow spell of the machine falls on all of them.
    const runs = works.map((): (Case & { seconds: number })[] => []);
    for (let seed = 0; seed < WARM_UP + TIMED; seed++) {
      for (const [k, work] of works.entries()) {
        runs[k]?.push(await timeAsk(work, seed));
      }
    }
    const times = runs.map((own) => median(own.slice(WARM_UP).map(({ seconds }) => seconds)));
    works.forEach(({ title, peer }, k) => {
      const [own = NaN, plain = NaN] = [times[k], times[0]];
      const onThreads = (threads: number): number =>
        median(
          (runPython("peers/options.py", [peer ?? ""], threads, runs[k]) as number[]).slice(
            WARM_UP,
          ),
        );
      const theirs = peer === undefined ? undefined : Math.min(...THREAD_COUNTS.map(onThreads));
      const beside =
        theirs === undefined ? ["", ""] : [1000 * theirs, theirs / own].map(significant);
      rows.push([title, significant(1000 * own), significant(own / plain), ...beside]);
    });
  }
  return markdownTable(["Study", "Milliseconds", "Times the plain one", "BoTorch", "Ratio"], rows);
}
