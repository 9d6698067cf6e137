// Long studies, against functions whose optima are known.
import { Study } from "krige";
import { ackley } from "krige/problems";
import { describe, expect, test } from "vitest";

import { average, normals, quiet, randomRows, real, runModule } from "../helpers.js";

const cube = (inputs) => Array.from({ length: inputs }, (_, c) => real(`x${c}`, -5, 5));
const minimizing = (inputs, more) =>
  Study.create(
    { variables: cube(inputs), objectives: [{ name: "f", goal: "minimize" }], ...more },
    quiet,
  );
const sum = (values) => values.reduce((total, value) => total + value, 0);
const bowl = (params) => sum(Object.values(params).map((x) => (x - 1) ** 2));
const rastrigin = (params) =>
  bowl(params) + sum(Object.values(params).map((x) => 10 - 10 * Math.cos(2 * Math.PI * x)));
const leastOf = async (study) => (await study.best()).values.f;

/** An ellipsoid with a condition of a million, reflected so that no axis of it is a variable's. */
function valley(params) {
  const offsets = Object.values(params).map((x, c) => x - Math.cos(c));
  const shift = 2 * average(offsets);
  return sum(offsets.map((x, c) => 1e6 ** (c / (offsets.length - 1)) * (x - shift) ** 2));
}

describe("a long study finds", () => {
  test.each([1, 10, 40])("the floor of a slanted valley, in batches of %i", async (batchSize) => {
    const study = await minimizing(6);
    await study.run(valley, { trials: 600, batchSize });
    expect(await leastOf(study)).toBeLessThan(1e-10);
  });

  test("the end of Rosenbrock's curved valley, when maximising on log scales", async () => {
    const variables = ["a", "b", "c"].map((name) => ({ ...real(name, 0.01, 100), scale: "log" }));
    const study = await Study.create(
      { variables, objectives: [{ name: "y", goal: "maximize" }] },
      quiet,
    );
    await study.run(
      ({ a, b, c }) => -100 * ((b - a ** 2) ** 2 + (c - b ** 2) ** 2) - (1 - a) ** 2 - (1 - b) ** 2,
      { trials: 700, batchSize: 5 },
    );
    expect(Object.values((await study.best()).params)).toEqual(
      [1, 1, 1].map((x) => expect.closeTo(x, 4)),
    );
  });

  test("the deepest of Rastrigin's basins, by restarts", async () => {
    const study = await minimizing(3);
    const turned = ({ x0, x1, x2 }) => rastrigin([0.6 * x0 + 0.8 * x1, 0.8 * x0 - 0.6 * x1, x2]);
    await study.run(turned, { trials: 10_000, batchSize: 10 });
    expect(await leastOf(study)).toBeLessThan(1e-9);
  });

  test("the deepest of a hundred million basins, where each input acts by itself", async () => {
    const study = await minimizing(8);
    await study.run(rastrigin, { trials: 4000, batchSize: 10 });
    expect(await leastOf(study)).toBeLessThan(1e-9);
  });

  test("an optimum on a face, or in a corner, and repeats no setting", async () => {
    for (const [measure, least] of [
      [({ x0, x1 }) => x0 + (x1 - 1) ** 2, -5],
      [({ x0, x1 }) => x0 - x1, -10],
    ]) {
      const study = await minimizing(2);
      await study.run(measure, { trials: 600, batchSize: 4 });
      const settings = (await study.trials()).map(({ params }) => params);
      expect(await leastOf(study)).toBeCloseTo(least, 9);
      expect(settings.flatMap((params) => study.space.violations(params))).toEqual([]);
      expect(new Set(settings.map((params) => JSON.stringify(params))).size).toBe(600);
    }
  });

  test("the optimum although some trials fail by chance", async () => {
    const study = await minimizing(4);
    await study.run((params, { id }) => (id % 29 === 0 ? null : valley(params)), {
      trials: 800,
      batchSize: 5,
    });
    expect(await leastOf(study)).toBeLessThan(1e-6);
  });

  test("the centre of a bowl more precisely than its noise", async () => {
    const [study, noise] = [await minimizing(4), normals(1)];
    await study.run((params) => bowl(params) + noise(), { trials: 400, batchSize: 10 });
    expect(bowl((await study.optimum()).predicted.params)).toBeLessThan(0.15);
  });

  test("a better basin that a user adds, and refines it", async () => {
    const study = await minimizing(3);
    const measure = (params) =>
      Math.min(bowl(params), 1e3 * sum(Object.values(params).map((x) => (x + 4) ** 2)) - 5);
    await study.run(measure, { trials: 150, batchSize: 10 });
    expect(await leastOf(study)).toBeCloseTo(0, 3);
    const hint = { x0: -4.03, x1: -3.98, x2: -4.01 };
    await study.add([{ ...hint, f: measure(hint) }]);
    await study.run(measure, { trials: 450, batchSize: 5 });
    expect(await leastOf(study)).toBeCloseTo(-5, 4);
  });
});

test.each([0, 2, 3])(
  "the predicted optimum of a sharp minimum is as good as it says (seed %i)",
  async (seed) => {
    const { definition, evaluate } = ackley(5);
    const study = await Study.create({ ...definition, seed }, quiet);
    await study.run(evaluate, { trials: 300, batchSize: 5 });
    const { params, values } = (await study.optimum()).predicted;
    expect(evaluate(params).f).toBeLessThan(0.2);
    expect(Math.abs(evaluate(params).f - values.f.mean)).toBeLessThan(4 * values.f.stdDev + 0.01);
  },
);

test("a table of random rows gets the global model's advice, however long it is", async () => {
  const rows = randomRows(400, 3).map((units) => {
    const params = Object.fromEntries(units.map((unit, c) => [`x${c}`, 10 * unit - 5]));
    return { ...params, f: bowl(params) };
  });
  const [plain, named] = [
    await minimizing(3),
    await minimizing(3, { acquisition: { name: "qLogNEI", tempered: true } }),
  ];
  await Promise.all([plain.add(rows), named.add(rows)]);
  expect(await plain.ask(2)).toEqual(await named.ask(2));
});

test("a context still holds after the handover", async () => {
  const study = await minimizing(2);
  await study.run(bowl, { trials: 130, batchSize: 10 });
  const [{ params }] = await study.ask(1, { context: { x0: 3 } });
  expect(params.x0).toBe(3);
});

test("suggestions depend on the trials alone, whatever the order in which they were told, withdrawn or left pending", async () => {
  const study = await minimizing(3);
  const waiting = [];
  for (const [round, [pick, fate]] of randomRows(100, 2).entries()) {
    if (round >= 20 && round % 4 === 0) {
      const restarted = await Study.import(await study.export(), quiet);
      expect(await restarted.preview(2)).toEqual(await study.preview(2));
    }
    waiting.push(...(await study.ask(6)));
    while (waiting.length > 8) {
      const [{ id, params }] = waiting.splice(Math.floor(pick * waiting.length), 1);
      await (fate < 0.1 && id % 7 === 0 ? study.withdraw(id) : study.tell(id, rastrigin(params)));
    }
  }
});

test("one seed gives the same 1,000 trials on one thread and on two", () => {
  const source = `
    import { createHash } from "node:crypto";
    import { Study } from "krige";
    import { ackley } from "krige/problems";
    const { definition, evaluate } = ackley(12);
    const study = await Study.create(definition);
    await study.run(evaluate, { trials: 1000, batchSize: 20 });
    console.log(createHash("sha256").update(JSON.stringify(await study.trials())).digest("hex"));`;
  const [one, two] = ["1", "2"].map((KRIGE_THREADS) => runModule(source, { KRIGE_THREADS }));
  expect(one.stdout).toMatch(/^[0-9a-f]{64}\n$/);
  expect(two.stdout).toBe(one.stdout);
});
