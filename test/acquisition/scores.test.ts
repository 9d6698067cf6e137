import { GaussianProcess } from "krige";
import { describe, expect, test } from "vitest";

import { addon } from "../../lib/core/addon.js";
import { toMatrix } from "../../lib/core/matrix.js";
import { expectClose, fixture, randomRows, slopeAt } from "../helpers.js";

const { x, y, points, pending, hyperparameters, logEI, sampled } = fixture("acquisitions");
const matrix = (rows) => toMatrix(rows, "rows");
const handles = await Promise.all(
  [0, 1, 2].map(
    async (j) =>
      (await GaussianProcess.fit({ x, y: y.map((row) => row[j]) }, hyperparameters)).handle,
  ),
);

function score(acquisition, rows, gradients = false) {
  return addon().scorePoints({ acquisition, points: matrix(rows), gradients }).result;
}

function monteCarlo({ name, objectives, reference }, samples, seed = 0) {
  return {
    type: "sampled",
    models: handles.slice(0, objectives),
    reference: Float64Array.from(objectives === 1 ? [-Infinity] : reference),
    ...(name === "qLogEHVI"
      ? { values: matrix(y.map((row) => row.slice(0, objectives))) }
      : { baseline: matrix(x) }),
    samples,
    seed,
  };
}

async function expectTrueGradients(acquisition, rows) {
  const { gradients } = await score(acquisition, rows, true);
  for (let k = 0; k < rows.length; k++) {
    for (const c of [0, 1]) {
      const numeric = await slopeAt(
        async (moved) => (await score(acquisition, moved)).values[k],
        rows,
        k,
        c,
        1e-7,
      );
      expectClose(gradients.data[2 * k + c], numeric, 1e-4, 1e-5);
    }
  }
}

describe("log EI", () => {
  const analytic = (best) => ({ type: "analytic", models: [handles[0]], best });

  test.each(logEI)("agrees with BoTorch above $best", async ({ best, values, gradients }) => {
    const own = await score(analytic(best), points, true);
    expectClose(own.values, values, 1e-8);
    expectClose(own.gradients, gradients, 1e-8);
  });

  test.each([-3, 0.5, 2.5, 40, 1e4])(
    "has the slope of central differences above %d",
    async (best) => {
      await expectTrueGradients(analytic(best), points);
    },
  );

  test("takes a pending point to have returned its mean", async () => {
    const model = await GaussianProcess.fit({ x, y: y.map(([value]) => value) }, hyperparameters);
    const { mean } = await model.predict(pending);
    const believed = {
      type: "analytic",
      models: [(await model.append({ x: pending, y: mean })).handle],
      best: Math.max(-1, ...mean),
    };
    const own = await score({ ...analytic(-1), pending: matrix(pending) }, points);
    expectClose(own.values, (await score(believed, points)).values, 1e-10);
  });
});

describe.each(sampled)("$name with $objectives objective(s)", (expected) => {
  const REPEATS = 12;

  async function expectWithinError(gainsOf, { mean, error }) {
    const runs = await Promise.all(
      Array.from({ length: REPEATS }, (_, seed) => gainsOf(monteCarlo(expected, 2048, seed))),
    );
    mean.forEach((peer, i) => {
      const own = runs.reduce((sum, run) => sum + run[i], 0) / REPEATS;
      const variance = runs.reduce((sum, run) => sum + (run[i] - own) ** 2, 0) / (REPEATS - 1);
      // A gain too rare for any of the peer's draws to see has no measured error.
      expectClose(own, peer, 0, 4 * Math.sqrt(variance / REPEATS + error[i] ** 2) + 1e-5);
    });
    expect(Math.max(...mean)).toBeGreaterThan(30 * Math.max(...error));
  }

  const gains = async (acquisition, rows) =>
    Array.from((await score(acquisition, rows)).values, Math.exp);

  test("agrees with BoTorch within sampling error", async () => {
    await expectWithinError((acquisition) => gains(acquisition, points), expected.single);
  });

  test("adds up, over a batch, to BoTorch's joint value", async () => {
    await expectWithinError(async (acquisition) => {
      const [first] = await gains(acquisition, [pending[0]]);
      const [second] = await gains({ ...acquisition, pending: matrix([pending[0]]) }, [pending[1]]);
      const thirds = await gains({ ...acquisition, pending: matrix(pending) }, points);
      return thirds.map((third) => first + second + third);
    }, expected.batch);
  });

  test("has the slope of central differences", async () => {
    await expectTrueGradients(
      { ...monteCarlo(expected, 64), pending: matrix(pending) },
      randomRows(11, 2),
    );
  });

  test("keeps a finite value and a true slope where no draw improves", async () => {
    const hopeless = {
      ...monteCarlo(expected, 64),
      reference: new Float64Array(expected.objectives).fill(50),
    };
    const { values, gradients } = await score(hopeless, points, true);
    expect(values.every((value) => value < -40 && Number.isFinite(value))).toBe(true);
    expect(gradients.data.every((slope) => slope !== 0)).toBe(true);
    await expectTrueGradients(hopeless, points);
  });

  test("is maximised by the search, to the level of a fine grid", async () => {
    const acquisition = monteCarlo(expected, 128);
    const grid = Array.from({ length: 101 * 101 }, (_, i) => [
      (i % 101) / 100,
      Math.floor(i / 101) / 100,
    ]);
    const search = {
      lower: Float64Array.of(0, 0),
      upper: Float64Array.of(1, 1),
      candidates: 256,
      starts: 8,
      seed: 0,
    };
    const batch = await addon().findBatch({ acquisition, search, count: 1 }).result;
    expect(batch.values[0]).toBeGreaterThan(
      Math.max(...(await score(acquisition, grid)).values) - 1e-3,
    );
    expectClose(
      (await score(acquisition, [Array.from(batch.points.data)])).values,
      batch.values,
      1e-12,
    );
  });
});
