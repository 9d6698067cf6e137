import { Study } from "krige";
import { branin, hartmann, reactor } from "krige/problems";
import { expect, test } from "vitest";

import { median } from "../../lib/core/statistics.js";

async function medianOver(seeds, { definition, evaluate }, options, measure) {
  const studies = Array.from({ length: seeds }, async (_, seed) => {
    const study = await Study.create({ ...definition, initial_trials: 10, seed });
    await study.run(evaluate, options);
    return measure(study);
  });
  return median(await Promise.all(studies));
}

test("the reactor study reaches a median hypervolume of 2020 over 11 seeds", async () => {
  const volume = await medianOver(11, reactor(), { trials: 130, batchSize: 4 }, (study) =>
    study.hypervolume(),
  );
  expect(volume).toBeGreaterThanOrEqual(2020);
  expect(volume).toBeLessThan(2026.7);
});

test.each([
  ["Branin", branin()],
  ["Hartmann-3", hartmann(3)],
])("35 trials come within 0.02 of the minimum of %s", async (_, problem) => {
  const best = await medianOver(
    5,
    problem,
    { trials: 35 },
    async (study) => (await study.best()).values.f,
  );
  expect(best - problem.optimum).toBeLessThan(0.02);
});
