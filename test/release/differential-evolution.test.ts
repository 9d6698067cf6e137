// Long studies that are not one objective over a box, against closed forms.
import { Study } from "krige";
import { describe, expect, test } from "vitest";

import { quiet, randomRows, real, runModule } from "../helpers.js";

const cube = (inputs) => Array.from({ length: inputs }, (_, c) => real(`x${c}`, 0, 1));
const least = (name, more) => ({ name, goal: "minimize", ...more });
const sum = (values) => values.reduce((total, value) => total + value, 0);
const squares = (values, centre) => sum(values.map((x) => (x - centre) ** 2));

/** The handover is at 200 trials. Before it, large batches take least time. */
async function searched(definition, measure, trials) {
  const study = await Study.create(definition, quiet);
  await study.run(measure, { trials: 200, batchSize: 20 });
  await study.run(measure, { trials, batchSize: 10 });
  const settings = (await study.trials()).map(({ params }) => params);
  expect(settings.flatMap((params) => study.space.violations(params))).toEqual([]);
  expect(new Set(settings.map((params) => JSON.stringify(params))).size).toBe(trials);
  return study;
}

/** Its front is b = 1 − √a, where the other inputs are 0.3. */
function tradeOff({ x0, ...rest }) {
  const distance = 1 + 5 * squares(Object.values(rest), 0.3);
  return { a: x0, b: distance - Math.sqrt(x0 * distance) };
}

describe("a long study finds", () => {
  test("a whole front, also after more trials than its archive holds", async () => {
    const objectives = [least("a", { reference: 1 }), least("b", { reference: 1 })];
    const study = await searched({ variables: cube(4), objectives }, tradeOff, 2000);
    // 200 points that are spread at their best miss 0.0022.
    expect(2 / 3 - (await study.hypervolume())).toBeLessThan(0.0008);
  });

  test("the part of a front that is within a bound, with no reference point and mixed goals", async () => {
    const objectives = [least("a", { min: 0.25 }), { name: "gain", goal: "maximize" }];
    const study = await searched(
      { variables: cube(3), objectives },
      (params) => ({ a: params.x0, gain: -1e6 * tradeOff(params).b }),
      600,
    );
    const front = (await study.paretoFront()).map(({ values }) => values);
    const places = [0.25, ...front.map(({ a }) => a), 1];
    expect(Math.max(...places.slice(1).map((a, k) => a - places[k]))).toBeLessThan(0.015);
    expect(front.filter(({ a, gain }) => gain / 1e6 > Math.sqrt(a) - 1.001).length).toBeGreaterThan(
      200,
    );
  });

  test("the corner between two bounds on outcomes", async () => {
    const outcomes = [
      { name: "radius", max: 1 },
      { name: "lead", min: 0.2 },
    ];
    const study = await searched(
      { variables: cube(3), objectives: [least("f")], outcomes },
      ({ x0, x1, x2 }) => ({
        f: (x2 - 0.5) ** 2 - x0 - x1,
        radius: Math.hypot(x0, x1),
        lead: x0 - x1,
      }),
      500,
    );
    expect((await study.best()).values.f).toBeCloseTo(-1.4, 7);
  });

  test("the best mixture within a predicate", async () => {
    const constraints = [
      { type: "equality", coefficients: { x0: 1, x1: 1, x2: 1, x3: 1 }, rhs: 1 },
      { type: "predicate", name: "dilute", test: ({ x0 }) => x0 ** 2 <= 0.01 },
    ];
    const study = await searched(
      { variables: cube(4), objectives: [least("f")], constraints, initial_trials: 160 },
      (params) => squares(Object.values(params), 0.25),
      500,
    );
    expect((await study.best()).values.f).toBeCloseTo(0.15 ** 2 + 3 * 0.05 ** 2, 5);
  });

  test("the best of labels, whole numbers and a variable that only one label has", async () => {
    const variables = [
      { name: "solvent", type: "categorical", values: ["water", "ethanol", "toluene"] },
      { name: "cycles", type: "integer", min: 1, max: 500 },
      { ...real("dose", 0.001, 10), scale: "log", when: { solvent: "ethanol" } },
      real("ratio", 0, 1),
    ];
    const study = await searched(
      { variables, objectives: [least("f")] },
      ({ cycles, dose, ratio }) =>
        Math.abs(cycles - 137) / 100 +
        Math.abs(ratio - cycles / 500) +
        (dose === undefined ? 1 : Math.log10(dose / 0.05) ** 2),
      700,
    );
    expect((await study.best()).params).toEqual({
      solvent: "ethanol",
      cycles: 137,
      dose: expect.closeTo(0.05, 3),
      ratio: expect.closeTo(0.274, 4),
    });
  });

  test("an optimum at an edge of failure, and most trials succeed", async () => {
    const study = await searched(
      { variables: cube(3), objectives: [least("f")], outcomes: [{ name: "g", max: 9 }] },
      (params) =>
        params.x0 + params.x1 > 1 ? null : { f: squares(Object.values(params), 0.7), g: 0 },
      600,
    );
    const failed = (await study.trials()).slice(200).filter(({ state }) => state === "failed");
    expect((await study.best()).values.f - 0.08).toBeLessThan(0.003);
    expect(failed.length).toBeLessThan(160);
  });
});

test("a table of random rows gets the global model's advice on a front", async () => {
  const rows = randomRows(300, 3).map(([x0, x1, x2]) => ({
    ...{ x0, x1, x2 },
    ...tradeOff({ x0, x1, x2 }),
  }));
  const definition = { variables: cube(3), objectives: [least("a"), least("b")] };
  const [plain, named] = [
    await Study.create(definition, quiet),
    await Study.create({ ...definition, acquisition: "qLogNEHVI" }, quiet),
  ];
  await Promise.all([plain.add(rows), named.add(rows)]);
  const [[own], [global]] = [await plain.ask(1), await named.ask(1)];
  expect(Object.values(own.params)).toEqual(
    Object.values(global.params).map((x) => expect.closeTo(x, 4)),
  );
});

test("suggestions for a front depend on the trials alone, also where values come late", async () => {
  const definition = { variables: cube(2), objectives: [least("a"), least("b")] };
  const study = await searched(definition, tradeOff, 1300);
  const waiting = [];
  for (const [round, [pick]] of randomRows(30, 1).entries()) {
    if (round % 5 === 0) {
      const restarted = await Study.import(await study.export(), quiet);
      expect(await restarted.preview(2)).toEqual(await study.preview(2));
    }
    for (const { id, params } of await study.ask(6)) {
      const { a, b } = tradeOff(params);
      await study.tell(id, { a });
      waiting.push([id, { b }]);
    }
    while (waiting.length > 8) {
      await study.tell(...waiting.splice(Math.floor(pick * waiting.length), 1)[0]);
    }
  }
});

test("one seed gives the same front on one thread and on two", () => {
  const source = `
    import { createHash } from "node:crypto";
    import { Study } from "krige";
    import { dtlz } from "krige/problems";
    const { definition, evaluate } = dtlz(2, { objectives: 2, dimensions: 5 });
    const study = await Study.create(definition, { onWarning() {} });
    await study.run(evaluate, { trials: 500, batchSize: 20 });
    console.log(createHash("sha256").update(JSON.stringify(await study.trials())).digest("hex"));`;
  const [one, two] = ["1", "2"].map((KRIGE_THREADS) => runModule(source, { KRIGE_THREADS }));
  expect(one.stdout).toMatch(/^[0-9a-f]{64}\n$/);
  expect(two.stdout).toBe(one.stdout);
});
