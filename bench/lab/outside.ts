// Whether rows outside the bounds, as a narrowed range leaves them, harm the search within the bounds.
import type { StudyDefinition } from "krige";
import { ackley, branin, hartmann } from "krige/problems";

import { levy, onCube, rosenbrock, type Shape, shapeOf, shifted } from "../answers/functions.js";
import { chanceOfSoHigh } from "../answers/ranks.js";
import { uniform } from "../answers/task.js";
import { markdownTable } from "../report.js";
import { middle, overSeeds, real, studyOf } from "./seeds.js";

const OUTSIDE_ROWS = 30;

/** The search keeps this share of the first variable's range, at either end. */
const KEPT = 0.4;

const SHAPES: Readonly<Record<string, readonly [shape: Shape, trials: number]>> = {
  Branin: [shapeOf(branin()), 15],
  "Hartmann-3": [shapeOf(hartmann(3)), 20],
  "Rosenbrock-4": [onCube(4, [-2, 2], 0, rosenbrock), 30],
  "Levy-4": [onCube(4, [-10, 10], 0, levy), 30],
  "Ackley-5": [shifted(shapeOf(ackley(5))), 35],
  "Hartmann-6": [shapeOf(hartmann(6)), 35],
};

type Row = Readonly<Record<string, number>>;

function within({ axes }: Shape, [min, max]: readonly [number, number]): StudyDefinition {
  return {
    variables: axes.map((_, c) => (c === 0 ? real("x0", min, max) : real(`x${c}`))),
    objectives: [{ name: "f", goal: "minimize" }],
  };
}

function measure({ truth }: Shape, params: Readonly<Record<string, unknown>>): number {
  return truth(Object.values(params).map(Number))[0] ?? NaN;
}

/** Rows spread over the rest of the range, and those that a search of it leaves. */
async function outsideRows(
  shape: Shape,
  [min, max]: readonly [number, number],
  seed: number,
): Promise<Row[][]> {
  const spread = Array.from({ length: OUTSIDE_ROWS }, (_, k) => {
    const shares = shape.axes.map((__, c) => uniform("outside", seed, k, c));
    return Object.fromEntries(
      shares.map((share, c) => [`x${c}`, c === 0 ? min + share * (max - min) : share]),
    );
  });
  const study = await studyOf(within(shape, [min, max]), 1000 + seed);
  await study.run((params) => measure(shape, params), { trials: OUTSIDE_ROWS });
  const searched = (await study.trials()).map(({ params }) => params as Row);
  return [spread, searched].map((rows) => rows.map((row) => ({ ...row, f: measure(shape, row) })));
}

export async function benchOutside(): Promise<string> {
  const lines: string[][] = [];
  for (const [name, [shape, trials]] of Object.entries(SHAPES)) {
    for (const [end, kept, rest] of [
      ["low", [0, KEPT], [KEPT + 0.01, 1]],
      ["high", [1 - KEPT, 1], [0, 0.99 - KEPT]],
    ] as const) {
      const runs = await overSeeds(async (seed) => {
        const bests: number[] = [];
        for (const rows of [[], ...(await outsideRows(shape, rest, seed))]) {
          const study = await studyOf(within(shape, kept), seed);
          await study.add(rows);
          await study.run((params) => measure(shape, params), { trials: rows.length + trials });
          bests.push((await study.best())?.values.f ?? NaN);
        }
        return bests;
      });
      const least = Math.min(...runs.flat());
      const [alone = [], ...others] = [0, 1, 2].map((k) =>
        runs.map((bests) => (bests[k] ?? NaN) - least),
      );
      lines.push([
        `${name}, ${end} end`,
        String(trials),
        middle(alone),
        ...others.map((gaps) => `${middle(gaps)} (${chanceOfSoHigh(gaps, alone).toFixed(2)})`),
      ]);
    }
  }
  return markdownTable(
    ["Problem", "Trials", "No rows", "Spread rows (p)", "A search's rows (p)"],
    lines,
  );
}
