// One search on a family of curves, by Krige or by Optuna, until its steps are spent.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { Random } from "../../lib/core/random.js";
import { real, SEEDS, studyOf } from "../lab/seeds.js";
import { pinOf, startPython } from "../python.js";
import { budgetOf, type Family, STEPS } from "./families.js";

const SCRIPT = "peers/pruners.py";
const CACHE = join(import.meta.dirname, "../cache/optuna-pruners.json");

/** Each trial that ran to its end: the steps spent by then, its measured end, and its true one. */
export type Ends = [spent: number, measured: number, truth: number][];

function curveOf({ truth, noise }: Family, x: readonly number[], random: Random): number[] {
  return Array.from(
    { length: STEPS },
    (_, k) => truth(x, (k + 1) / STEPS) + noise * random.normal(),
  );
}

export async function runKrige(family: Family, seed: number, prunes: boolean): Promise<Ends> {
  const variables = Array.from({ length: family.inputs }, (_, c) => real(`x${c}`));
  const objectives = [{ name: "y", goal: family.goal }];
  const pruning = prunes ? { steps: STEPS } : undefined;
  const study = await studyOf({ variables, objectives, pruning }, seed);
  const [random, ends]: [Random, Ends] = [new Random(seed), []];
  for (let spent = 0; spent + STEPS <= budgetOf(family);) {
    for (const { id, params } of await study.ask()) {
      const x = variables.map(({ name }) => Number(params[name]));
      const curve = curveOf(family, x, random);
      let goesOn = true;
      for (let step = 1; goesOn && step <= STEPS; step++, spent++) {
        goesOn = !prunes || (await study.report(id, step, curve[step - 1] ?? NaN));
      }
      if (goesOn) {
        await study.tell(id, curve.at(-1) ?? NaN);
        ends.push([spent, curve.at(-1) ?? NaN, family.truth(x, 1)]);
      }
    }
  }
  return ends;
}

async function runOptuna(family: Family, pruner: string): Promise<Ends[]> {
  const child = startPython(SCRIPT, [], 1);
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const exchange = async (message: unknown): Promise<unknown> => {
    child.stdin.write(`${JSON.stringify(message)}\n`);
    return JSON.parse(String((await lines.next()).value)) as unknown;
  };
  const runs: Ends[] = [];
  for (let seed = 0; seed < SEEDS; seed++) {
    const [random, ends]: [Random, Ends] = [new Random(seed), []];
    await exchange({ pruner, seed, inputs: family.inputs, goal: family.goal, steps: STEPS });
    for (let spent = 0; spent + STEPS <= budgetOf(family);) {
      const x = (await exchange("ask")) as number[];
      const curve = curveOf(family, x, random);
      const taken = (await exchange(curve)) as number;
      spent += taken;
      if (taken === STEPS) {
        const kept = (value: number = NaN): number => Number(value.toPrecision(7));
        ends.push([spent, kept(curve.at(-1)), kept(family.truth(x, 1))]);
      }
    }
    runs.push(ends);
  }
  child.stdin.end();
  return runs;
}

/** For each seed. They are kept in bench/cache until the script, Optuna's version or the family changes. */
export async function optunaRuns(family: Family, pruner: "median" | "hyperband"): Promise<Ends[]> {
  const probe = curveOf(
    family,
    [0.3, 0.6, 0.4, 0.7, 0.2, 0.5, 0.8, 0.1].slice(0, family.inputs),
    new Random(0),
  );
  const key = createHash("sha256")
    .update(readFileSync(join(import.meta.dirname, "..", SCRIPT)))
    .update(
      JSON.stringify([
        pinOf("optuna"),
        budgetOf(family),
        probe.map((value) => value.toPrecision(8)),
      ]),
    )
    .digest("hex")
    .slice(0, 16);
  const cache = JSON.parse(existsSync(CACHE) ? readFileSync(CACHE, "utf8") : "{}") as Partial<
    Record<string, { key: string; runs: Ends[] }>
  >;
  const name = `${family.name}, ${pruner}`;
  const kept = cache[name];
  if (kept?.key === key && kept.runs.length >= SEEDS) {
    return kept.runs.slice(0, SEEDS);
  }
  const runs = await runOptuna(family, pruner);
  writeFileSync(CACHE, `${JSON.stringify({ ...cache, [name]: { key, runs } })}\n`);
  return runs;
}
