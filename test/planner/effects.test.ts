// An option still has its effect beside another.
import { Study } from "krige";
import { braninCurrin, forrester } from "krige/problems";
import { describe, expect, test } from "vitest";

import { average, quiet, randomRows, real } from "../helpers.js";

const square = [real("a"), real("b")];
const maximize = (...names) => names.map((name) => ({ name, goal: "maximize" }));
const mesh = { name: "mesh", type: "discrete", allowed_values: [0, 1] };
const substrate = { name: "s", type: "categorical", values: ["u", "v"] };
const priced = { variable: "mesh", costs: { 0: 1, 1: 5 } };
const overSeeds = async (count, run) =>
  Promise.all(Array.from({ length: count }, (_, seed) => run(seed)));

const options = {
  nothing: { variables: square },
  fidelity: { variables: [...square, mesh], fidelity: priced },
  sources: { variables: [...square, mesh], sources: priced },
  general: { variables: [...square, substrate], general: ["s"] },
};

describe("a + b, which fails above 1.4", () => {
  const scalarizer = {
    variables: square,
    objectives: maximize("y", "z"),
    scalarizer: { type: "weighted_sum", weights: { y: 1, z: 1 } },
  };
  async function search(definition, seed) {
    const study = await Study.create(
      { objectives: maximize("y"), ...definition, initial_trials: 10, seed },
      quiet,
    );
    await study.run(
      ({ a, b }) => (a + b > 1.4 ? null : { y: a + b, ...(definition.scalarizer && { z: a + b }) }),
      { trials: 30 },
    );
    const later = (await study.trials()).slice(10);
    return {
      failed: later.filter(({ state }) => state === "failed").length,
      farthest: Math.max(...later.slice(14).map(({ params }) => params.a + params.b)),
      best: (await study.best()).values.y,
    };
  }

  test.each(Object.entries({ ...options, scalarizer }))(
    "seldom fails when constrained, with %s, and never tries the corner",
    async (_, definition) => {
      const runs = await overSeeds(4, (seed) =>
        search({ ...definition, feasibility: { strategy: "constrained" } }, seed),
      );
      expect(average(runs.map(({ failed }) => failed))).toBeLessThan(3.5);
      expect(Math.max(...runs.map(({ farthest }) => farthest))).toBeLessThan(1.7);
      expect(average(runs.map(({ best }) => best))).toBeGreaterThan(1.25);
    },
  );

  test("wastes a quarter of its trials at most with no option, and still comes close to the edge", async () => {
    const runs = await overSeeds(10, (seed) => search(options.nothing, seed));
    expect(average(runs.map(({ failed }) => failed))).toBeLessThanOrEqual(5);
    expect(average(runs.map(({ best }) => best))).toBeGreaterThan(1.39);
  });
});

describe("earlier studies", () => {
  const bowl = ({ a, b }) => -((a - 0.8) ** 2) - (b - 0.2) ** 2;
  const rows = randomRows(30, 2).map(([a, b]) => ({ a, b, y: bowl({ a, b }) }));

  test.each(["qEI", "qLogEI", "qNEI", "qLogNEI", "qPI", "qLogPI", "qUCB", "thompson"])(
    "guide %s",
    async (acquisition) => {
      const study = await Study.create(
        {
          variables: square,
          objectives: maximize("y"),
          acquisition,
          transfer: { studies: [{ rows }] },
        },
        quiet,
      );
      await study.run(bowl, { trials: 9, batchSize: 3 });
      const chosen = (await study.trials()).slice(3).map(({ values }) => values.y);
      // A random setting gives −0.35 on average.
      expect(Math.max(...chosen)).toBeGreaterThan(-0.01);
    },
  );

  test("leave integratedVariance to spread its trials", async () => {
    const study = await Study.create(
      {
        variables: square,
        objectives: maximize("y"),
        acquisition: "integratedVariance",
        transfer: { studies: [{ rows }] },
      },
      quiet,
    );
    await study.run(bowl, { trials: 10 });
    const quadrants = (await study.trials()).map(
      ({ params }) => `${params.a < 0.5} ${params.b < 0.5}`,
    );
    expect(new Set(quadrants).size).toBe(4);
  });

  test("widen a front", async () => {
    const { definition, evaluate, optimum } = braninCurrin();
    const missed = (isInformed) =>
      overSeeds(4, async (seed) => {
        const earlier = randomRows(30, 2, seed).map(([x1, x2]) => ({
          x1,
          x2,
          ...evaluate({ x1, x2 }),
        }));
        const study = await Study.create(
          {
            ...definition,
            seed,
            transfer: isInformed ? { studies: [{ rows: earlier }] } : undefined,
          },
          quiet,
        );
        await study.run(evaluate, { trials: 15 });
        return optimum - (await study.hypervolume());
      });
    expect(average(await missed(true))).toBeLessThan(average(await missed(false)) / 2);
  });
});

test.each(["sources", "fidelity", "general", "transfer"])(
  "with %s, 10,500 rows still give a suggestion near the best",
  async (name) => {
    const bowl = ({ a, b, mesh: level = 1 }) => 0.1 * level - (a - 0.8) ** 2 - (b - 0.2) ** 2;
    const rowsOf = (count) =>
      randomRows(count, 2, count).map(([a, b], k) => {
        const params = {
          a,
          b,
          ...{ sources: { mesh: k % 2 }, fidelity: { mesh: k % 2 }, general: { s: "uv"[k % 2] } }[
            name
          ],
        };
        return { ...params, y: bowl(params) };
      });
    const definition = options[name] ?? {
      variables: square,
      transfer: { studies: [{ rows: rowsOf(30) }] },
    };
    const study = await Study.create({ ...definition, objectives: maximize("y") }, quiet);
    await study.add(rowsOf(10_500));
    const [{ params }] = await study.ask();
    expect(Math.hypot(params.a - 0.8, params.b - 0.2)).toBeLessThan(0.1);
  },
);

test("ParEGO with a closed form draws weights for each trial of a batch", async () => {
  const study = await Study.create(
    {
      variables: [real("a")],
      objectives: maximize("y", "z"),
      scalarizer: { type: "parego" },
      acquisition: "logEI",
    },
    quiet,
  );
  await study.add(
    Array.from({ length: 12 }, (_, k) => k / 11).map((a) => ({
      a,
      y: -(a ** 2),
      z: -((1 - a) ** 2),
    })),
  );
  const chosen = (await study.ask(6)).map(({ params }) => params.a);
  expect(Math.max(...chosen) - Math.min(...chosen)).toBeGreaterThan(0.25);
});

describe("Forrester's pair", () => {
  const { definition, evaluate } = forrester();
  const rows = [
    ...Array.from({ length: 11 }, (_, k) => ({ x1: k / 10, fidelity: 0 })),
    ...[0, 0.4, 0.6, 1].map((x1) => ({ x1, fidelity: 1 })),
  ].map((params) => ({ ...params, ...evaluate(params) }));
  async function predictWith(model) {
    const study = await Study.create(
      { ...definition, fidelity: { variable: "fidelity", costs: { 0: 1, 1: 10 } } },
      { ...quiet, model },
    );
    await study.add(rows);
    return (await study.predict([{ x1: 0.75, fidelity: 1 }]))[0].f;
  }

  test.each([undefined, { kernel: undefined }, { kernel: "rbf" }])(
    "learns the scale between fidelities, with the model %j",
    async (model) => {
      const { mean, stdDev } = await predictWith(model);
      expect(Math.abs(mean + 5.993)).toBeLessThan(Math.min(1, 3 * stdDev));
    },
  );

  test("has the user's kernel as its base", async () => {
    // A straight line cannot dip.
    expect((await predictWith({ kernel: "linear" })).mean).toBeGreaterThan(-3);
  });
});

test.each(Object.entries(options).slice(1))(
  "two objectives with %s give the front of the goal",
  async (name, definition) => {
    // The goal's front is b = 0.5. The cheap mesh, and each substrate, would put it elsewhere.
    const measure = ({ a, b, mesh: level, s }) => {
      const loss = 4 * (b - 0.5 - ({ u: -0.3, v: 0.3 }[s] ?? 0.15 * (1 - level))) ** 2;
      return { y: a - loss, z: 1 - a ** 2 - loss };
    };
    const study = await Study.create(
      {
        ...definition,
        objectives: maximize("y", "z").map((objective) => ({ ...objective, reference: -0.5 })),
      },
      quiet,
    );
    await study.run(measure, name === "general" ? { trials: 30 } : { cost: 100 });
    for (const objective of ["y", "z"]) {
      expect((await study.optimum({ objective })).predicted.params.b).toBeCloseTo(0.5, 1);
    }
    const late = (await study.trials()).slice(-15).map(({ params }) => params);
    expect(average(late.map(({ b }) => Math.abs(b - 0.5)))).toBeLessThan(0.08);
    expect(
      Math.max(...late.map(({ a }) => a)) - Math.min(...late.map(({ a }) => a)),
    ).toBeGreaterThan(0.3);
  },
);
