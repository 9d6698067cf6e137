import { Study } from "krige";
import { expect, test } from "vitest";

import { normalDistribution } from "../../lib/core/normal.js";
import { average, expectError, normals, quiet, randomRows, real } from "../helpers.js";
import { freshStorage } from "../services.js";

const variables = [real("x"), real("y")];
const height = ({ x, y }) => 80 - 100 * ((x - 0.3) ** 2 + (y - 0.6) ** 2);
const objectives = [{ name: "f", goal: "maximize", unit: "%" }];
const points = (count, seed) => randomRows(count, 2, seed).map(([x, y]) => ({ x, y }));

async function studyWith(definition, evaluate, count = 8, options = quiet) {
  const study = await Study.create({ variables, ...definition }, options);
  await study.add(points(count).map((params) => ({ ...params, ...evaluate(params) })));
  return study;
}

/** The chance that a measurement with this estimate and noise variance is below `value`. */
const below = ({ mean, stdDev }, noise, value) =>
  normalDistribution((value - mean) / Math.sqrt(stdDev ** 2 + noise));

test.for([
  [{ goal: "maximize" }, (f, best) => 1 - f(best)],
  [{ goal: "minimize" }, (f, best) => f(best)],
  [{ goal: "target", target: 70 }, (f, best) => Math.abs(f(best) - f(140 - best))],
])("the chances under %j are the closed forms of the prediction", async ([goal, chanceToBeat]) => {
  const study = await studyWith(
    {
      objectives: [{ name: "f", ...goal, noise_variance: 25 }],
      outcomes: [{ name: "cost", min: 0.5, max: 1.2, noise_variance: 0.04 }],
    },
    (params) => ({ f: height(params), cost: params.x + params.y }),
  );
  const [{ id, params }] = await study.ask();
  const [[predicted], best] = [await study.predict([params]), await study.best()];
  const { estimates, chanceOfSuccess, chanceOfImprovement } = await study.explain(id);
  const within = below(predicted.cost, 0.04, 1.2) - below(predicted.cost, 0.04, 0.5);
  const beats = chanceToBeat((value) => below(predicted.f, 25, value), best.values.f);
  expect(estimates).toEqual(predicted);
  expect(chanceOfSuccess).toBeCloseTo(within, 3);
  expect(chanceOfImprovement).toBeCloseTo(within * beats, 2);
  expect(within * beats).toBeGreaterThan(0.02);
});

test("the chance of joining a front is that of the staircase", async () => {
  const study = await studyWith(
    { objectives: ["a", "b"].map((name) => ({ name, goal: "minimize", noise_variance: 0.04 })) },
    ({ x, y }) => ({ a: x, b: 1 - x + y }),
  );
  const front = (await study.paretoFront()).map(({ values }) => values);
  const [{ id }] = await study.ask();
  const { estimates, chanceOfImprovement, summary } = await study.explain(id);
  const [a, b] = ["a", "b"].map((name) => (value) => below(estimates[name], 0.04, value));
  const dominated = front.reduce(
    (total, step, k) => total + (a(front[k + 1]?.a ?? 99) - a(step.a)) * (1 - b(step.b)),
    0,
  );
  expect(chanceOfImprovement).toBeCloseTo(1 - dominated, 2);
  expect(summary).toMatch(/expect a .* and b .*; the chance of joining the front is \d+ %\.$/);
});

test("over many suggestions, as many succeed and improve as were said to", async () => {
  const [said, seen] = [[], []];
  for (let seed = 0; seed < 10; seed++) {
    const [noise, luck] = [normals(seed), normals(seed + 100)];
    const evaluate = (params) =>
      luck() > 0.7 ? null : { f: height(params) + 3 * noise(), cost: params.y + 0.1 * noise() };
    const outcomes = [{ name: "cost", max: 0.6 }];
    const study = await Study.create({ variables, objectives, outcomes, seed }, quiet);
    await study.run(evaluate, { trials: 16, batchSize: 8 });
    const best = (await study.best()).values.f;
    for (const { id, params } of await study.ask(3)) {
      const { chanceOfSuccess, chanceOfImprovement } = await study.explain(id);
      const repeats = Array.from({ length: 500 }, () => evaluate(params));
      const good = repeats.filter((values) => values?.cost <= 0.6);
      said.push([chanceOfSuccess, chanceOfImprovement]);
      seen.push([good.length / 500, good.filter(({ f }) => f > best).length / 500]);
    }
  }
  for (const k of [0, 1]) {
    const [stated, real] = [said, seen].map((all) => average(all.map((own) => own[k])));
    expect(real).toBeGreaterThan(0.05);
    expect(Math.abs(stated - real)).toBeLessThan(0.1);
  }
});

test("trials fill the space, then explore, and end by refining", async () => {
  const study = await Study.create({ variables, objectives }, quiet);
  const wavy = (params) => height(params) + 10 * Math.sin(9 * params.x);
  await study.run(wavy, { trials: 20 });
  const all = await Promise.all((await study.trials()).map(({ id }) => study.explain(id)));
  const purposes = all.map(({ purpose }) => purpose);
  expect(purposes.lastIndexOf("fills")).toBe(5);
  expect(purposes).toContain("explores");
  expect(all[0]).toEqual({ id: 1, purpose: "fills", summary: expect.stringContaining("fills") });
  expect(all[(await study.best()).id - 1].summary).toMatch(
    /^This trial refines .*: expect f [\d.]+ ± [\d.]+ %; the chance of a new best is \d+ %\.$/,
  );
  const [added] = await study.add([{ x: 0.5, y: 0.5 }]);
  expect((await study.explain(added.id)).purpose).toBe("added");
  await expectError(() => study.explain(99), "UNKNOWN_TRIAL", /no trial 99/);
});

test("nothing that happens later changes an explanation", async () => {
  const storage = await freshStorage("SQLite");
  const study = await studyWith({ objectives }, (params) => ({ f: height(params) }), 8, {
    ...quiet,
    storage,
  });
  const [first, second, third] = await study.ask(3);
  await study.fail(first.id);
  const [fourth] = await study.ask();
  const explain = (own) => Promise.all([second, fourth].map(({ id }) => own.explain(id)));
  const before = await explain(study);
  expect(before.map(({ chanceOfSuccess }) => chanceOfSuccess < 1)).toEqual([false, true]);

  await study.tell(second.id, 99, { params: { x: 0.9 } });
  await study.withdraw(third.id);
  await study.retry();
  await study.correct(1, { values: 0 });
  await study.correct(2, { excluded: true });
  await study.revise(
    {
      variables: [real("x", 0, 0.5), real("rpm", 1, 9)],
      objectives: [{ name: "g", goal: "minimize" }],
    },
    { earlier: { rpm: 2 } },
  );
  await study.run(({ x }) => x, { trials: 13 });
  expect(await explain(study)).toEqual(before);
  const archive = JSON.parse(JSON.stringify(await study.export()));
  await study.close();
  const reopened = await Study.open(storage, quiet);
  expect(await explain(reopened)).toEqual(before);
  await reopened.close();
  expect(await explain(await Study.import(archive, quiet))).toEqual(before);
});

test("a batch shares one fit, which an ask does not pay for or lose", async () => {
  let fits = 0;
  const predict = async ({ rows }) => ({
    mean: new Float64Array(rows),
    variance: new Float64Array(rows).fill(1),
  });
  const model = { fit: async () => (fits++, { predict }) };
  const study = await studyWith({ objectives }, (params) => ({ f: height(params) }), 8, {
    ...quiet,
    model,
  });
  const batch = await study.ask(3);
  await study.revise({ variables: [real("x", 0, 2), real("y")], objectives });
  await study.posterior();
  const start = fits;
  await study.explain(batch[0].id);
  const once = fits;
  await Promise.all(batch.map(({ id }) => study.explain(id)));
  await study.posterior();
  expect([once > start, fits]).toEqual([true, once]);
});
