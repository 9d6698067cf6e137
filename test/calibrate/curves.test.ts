import { join } from "node:path";

import { expect, test } from "vitest";

import { Cut } from "../../lib/calibrate/cut.js";
import { Judge } from "../../lib/calibrate/implausibility.js";
import { Calibration, implausibility, readObservation } from "../../lib/calibrate/index.js";
import { addon } from "../../lib/core/addon.js";
import { fromRows } from "../../lib/core/matrix.js";
import { simulate } from "../../lib/emulate/index.js";
import { curvePlot } from "../../lib/plots/index.js";
import { expectClose, expectError, normals, quiet, randomRows, real, scratch } from "../helpers.js";

const times = Array.from({ length: 100 }, (_, k) => k / 99);
const space = { variables: [real("a"), real("b")], outputs: [{ name: "y", at: times }] };
const evaluate = ({ a, b }) => times.map((t) => Math.exp(-3 * a * t) * Math.cos((4 + 6 * b) * t));

test("a joint distance is that of the dense covariance", async () => {
  const [loadings, [observed], means, variances] = [
    [2, 5],
    [1, 5],
    [1, 2],
    [1, 2],
  ].map(([rows, columns], seed) => randomRows(rows, columns, seed));
  const diagonal = [0.1, 0.2, 0.01, 0.5, 0.3];
  const misses = observed.map(
    (z, j) => z - means[0][0] * loadings[0][j] - means[0][1] * loadings[1][j],
  );
  const system = diagonal.map((own, i) => [
    ...diagonal.map((_, j) =>
      loadings.reduce((sum, row, k) => sum + variances[0][k] * row[i] * row[j], i === j ? own : 0),
    ),
    misses[i],
  ]);
  let expected = 0;
  system.forEach((pivot, i) => {
    expected += pivot[5] ** 2 / pivot[i];
    for (let below = i + 1; below < 5; below++) {
      const share = system[below][i] / pivot[i];
      system[below] = system[below].map((value, j) => value - share * pivot[j]);
    }
  });
  const { inside, outside, rank } = await addon().jointDistances({
    ...{ loadings: fromRows(loadings, 5), diagonal: Float64Array.from(diagonal) },
    ...{
      observed: fromRows([observed], 5),
      means: fromRows(means, 2),
      variances: fromRows(variances, 2),
    },
  }).result;
  expectClose([inside[0] + outside[0], rank], [expected, 2], 1e-10);
});

test("a curve's implausibility is the normal deviate of its χ²", () => {
  // χ² of 100 degrees passes 124.342 one time in 20, and 135.807 one time in 100.
  const criterion = { observations: { y: { mean: times.map(() => 0), variance: 100 } } };
  const predictions = [124.342, 135.807].map((sum) => ({ y: times.map(() => Math.sqrt(sum)) }));
  const found = implausibility(predictions, criterion).map((own) => own.implausibility);
  expectClose(found, [1.96, 2.576], 0.002);
});

test("over 300 truths, a hundred noisy places rule out at most 2 %, and nearly all else", async () => {
  const [noise, variance] = [normals(2), 0.02 ** 2];
  const observe = ([a, b]) => ({
    y: { mean: evaluate({ a, b }).map((y) => y + 0.02 * noise()), variance },
  });
  const calibration = await Calibration.create(
    { ...space, observations: observe([0.5, 0.5]) },
    quiet,
  );
  await calibration.add(await simulate({ ...space, evaluate }, 50));
  const emulator = await calibration.emulator();
  const [truths, others] = [randomRows(300, 2, 1), randomRows(300, 2, 2)];
  let [lost, kept] = [0, 0];
  for (const [k, truth] of truths.entries()) {
    const cut = new Cut(
      emulator,
      new Judge({ ...space, observations: observe(truth) }),
      calibration.space,
    );
    const scores = await cut.score(fromRows([truth, others[k]], 2), {});
    [lost, kept] = [lost + Number(scores[0] > 3), kept + Number(scores[1] <= 3)];
  }
  expect(lost).toBeLessThanOrEqual(6);
  expect(kept).toBeLessThanOrEqual(9);
});

test("some places from a table, beside a number, find the truth, and are stored", async () => {
  const truth = { a: 0.3, b: 0.6 };
  const lines = [90, 10, 50].map((k) => `${times[k]},${evaluate(truth)[k]},0.0001`);
  const folder = scratch({ "seen.csv": ["time,y,var", ...lines, "0,,"].join("\n") });
  const y = await readObservation(join(folder, "seen.csv"), {
    mean: "y",
    at: "time",
    variance: "var",
  });
  const definition = {
    ...{ ...space, outputs: ["sum", ...space.outputs], initial_trials: 30 },
    observations: { y, sum: { mean: 0.9, variance: 0.01 } },
  };
  const storage = join(folder, "waves.db");
  const first = await Calibration.create(definition, { storage, ...quiet });
  const run = (params) => ({ sum: params.a + params.b, y: Float64Array.from(evaluate(params)) });
  await first.run(run, { waves: 1, simulations: 0, samples: 100 });
  await first.add([{ ...truth, ...run(truth) }]);
  await first.close();
  const later = await Calibration.open(storage, quiet);
  const verdicts = await later.assess([truth, { a: 0.7, b: 0.2 }]);
  expect(verdicts.map(({ isPlausible }) => isPlausible)).toEqual([true, false]);
  expect((await later.matches())[0]).toMatchObject({
    params: truth,
    implausibility: expect.closeTo(0, 1),
  });
  const drawn = (await curvePlot(later)).hconcat[0].layer.at(-1).data.values;
  expect(drawn).toEqual([10, 50, 90].map((k) => ({ place: times[k], actual: evaluate(truth)[k] })));
  await later.close();
});

test.each([
  [{ mean: [1, 2] }, /has 100 places/],
  [0.5, /has 100 places/],
  [{ mean: [1], at: [0.123] }, /"y_0.123" is observed, but is not among/],
  [{ mean: [1, 2], at: [0, 1], variance: [1] }, /variance has 1 entries, and mean 2/],
  [{ mean: [1, "2"], at: [0, 1] }, /y.mean\[1\]: must be a finite number/],
])("the observation %j is refused", async (y, message) => {
  const create = async () => Calibration.create({ ...space, observations: { y } });
  await expectError(create, "INVALID_DEFINITION", message);
});
