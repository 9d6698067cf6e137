import fc from "fast-check";
import { Study } from "krige";
import { report } from "krige/plots";
import { describe, expect, test } from "vitest";

import { expectClose, expectError, listener, quiet, real } from "../helpers.js";

const solvent = (...values) => ({ name: "solvent", type: "categorical", values });
const maximize = (name) => ({ name, goal: "maximize" });
const FIRST = {
  variables: [real("x", 0, 10), solvent("THF", "DMF", "water")],
  objectives: [maximize("y")],
};
const BONUS = { THF: 0, DMF: 5, water: 1, toluene: 2 };
const measure = ({ x, solvent: label }) => BONUS[label] - (x - 7) ** 2 / 5;

async function started(options = quiet) {
  const study = await Study.create(FIRST, options);
  const rows = [1, 3, 5, 7, 9].flatMap((x) =>
    ["THF", "DMF", "water"].map((label) => ({ x, solvent: label })),
  );
  await study.add(rows.map((row) => ({ ...row, y: measure(row) })));
  return study;
}

describe("a trial outside the present space", () => {
  test("is not the best, and is again once the range comes back", async () => {
    const { onWarning, heard } = listener();
    const study = await started({ onWarning });
    await study.revise({ ...FIRST, variables: [real("x", 0, 4), FIRST.variables[1]] });
    expect((await study.best()).params).toEqual({ x: 3, solvent: "DMF" });
    expect((await study.paretoFront()).map(({ params }) => params.x)).toEqual([3]);
    expect(heard[0].message).toMatch(/leaves out trials 7, 8, 9, 10, 11, 12, 13, 14, 15\./);
    expectClose((await study.optimum()).predicted.params.x, 4, 1e-3);
    // It still informs the model.
    expectClose((await study.predict([{ x: 7, solvent: "DMF" }]))[0].y.mean, 5, 0.02);
    await study.revise(FIRST);
    expect((await study.best()).params).toEqual({ x: 7, solvent: "DMF" });
  });

  test("does not use up the initial design, revised or added", async () => {
    const narrow = { variables: [real("x"), real("z")], objectives: [maximize("y")] };
    const study = await Study.create(narrow, quiet);
    await study.add(
      Array.from({ length: 20 }, (_, k) => ({ x: 1.1 + k / 20, z: (k % 5) / 4, y: k })),
    );
    expect([await study.best(), (await study.optimum()).status]).toEqual([
      undefined,
      "none feasible",
    ]);
    // A model would send all of them to x = 1.
    const xs = (await study.ask(6)).map(({ params }) => params.x);
    expect([Math.min(...xs) < 0.3, xs.includes(1)]).toEqual([true, false]);
  });

  test("with a retired label teaches the model the other variables", async () => {
    const study = await Study.create(FIRST, quiet);
    const rows = [
      ...[0, 1.5, 3, 4.5, 6, 7.5, 9, 10].map((x) => ({ x, solvent: "DMF" })),
      ...[0, 2].flatMap((x) => ["THF", "water"].map((label) => ({ x, solvent: label }))),
    ];
    await study.add(rows.map((row) => ({ ...row, y: measure(row) })));
    await study.revise({ ...FIRST, variables: [FIRST.variables[0], solvent("THF", "water")] });
    expect(study.definition.variables[1].retired).toEqual(["DMF"]);
    expect((await study.best()).params).toEqual({ x: 2, solvent: "water" });
    const { params } = (await study.optimum()).predicted;
    expect([params.solvent, Math.abs(params.x - 7) < 1]).toEqual(["water", true]);
    await expectError(
      () => study.ask(1, { context: { solvent: "DMF" } }),
      "INVALID_ARGUMENT",
      /retired\. Choose from "THF", "water"/,
    );
    expect(await report(study)).toContain("outside the space");
  });

  test("does not use up a setting of a finite space", async () => {
    const variables = (labels, max) => [
      solvent(...labels),
      { name: "n", type: "integer", min: 1, max },
    ];
    const study = await Study.create(
      {
        variables: variables(["THF", "DMF", "water"], 3),
        objectives: [maximize("y")],
        initial_trials: 2,
      },
      quiet,
    );
    await study.add([
      { solvent: "water", n: 1, y: 1 },
      { solvent: "water", n: 2, y: 2 },
      { solvent: "THF", n: 3, y: 3 },
    ]);
    await study.revise({ ...study.definition, variables: variables(["THF", "DMF"], 2) });
    await study.run(({ n }) => n, { trials: 20 });
    const tried = (await study.trials())
      .slice(3)
      .map(({ params }) => `${params.solvent} ${params.n}`);
    expect(tried.sort()).toEqual(["DMF 1", "DMF 2", "THF 1", "THF 2"]);
  });

  test("is one that breaks a new constraint, but not one that misses a sum by rounding", async () => {
    const blend = { variables: [real("a"), real("b")], objectives: [maximize("y")] };
    const study = await Study.create(blend, quiet);
    await study.add([
      { a: 0.333, b: 0.666, y: 1 },
      { a: 0.9, b: 0.9, y: 2 },
      { a: 1, b: 0, y: 3 },
    ]);
    const test = ({ a }) => a < 0.95;
    await study.revise({
      ...blend,
      constraints: [
        { type: "mixture", variables: ["a", "b"] },
        { name: "safe", type: "predicate", test },
      ],
    });
    expect((await study.best()).id).toBe(1);
    // The function stays when a later definition leaves it out.
    await study.revise({ ...JSON.parse(JSON.stringify(study.definition)), seed: 4 });
    expect((await study.ask(3)).every(({ params }) => test(params))).toBe(true);
  });

  test("at 0, after a change to a log scale, is kept and not modelled", async () => {
    const study = await Study.create(
      { variables: [real("x", 0, 10)], objectives: [maximize("y")] },
      quiet,
    );
    await study.add([0, 1, 2, 4, 8, 9, 10].map((x) => ({ x, y: 10 - x })));
    await study.revise({
      ...study.definition,
      variables: [{ ...real("x", 0.1, 10), scale: "log" }],
    });
    await study.run(({ x }) => 10 - x, { trials: 10 });
    expect((await study.best()).params.x).toBe(0.1);
    const copy = await Study.import(JSON.parse(JSON.stringify(await study.export())), quiet);
    expect(await copy.trials()).toEqual(await study.trials());
    expect(await report(copy)).toContain("outside the space");
  });

  test("if pending, is reported, is not issued again, and can be told", async () => {
    const { onWarning, heard } = listener();
    const study = await started({ onWarning });
    const [{ id }] = await study.ask(1, { context: { x: 8 }, leaseSeconds: 0.001 });
    await study.revise({ ...FIRST, variables: [real("x", 0, 4), FIRST.variables[1]] });
    expect(heard[0]).toMatchObject({
      code: "PENDING_OUTSIDE",
      message: expect.stringContaining("trial 16"),
    });
    expect((await study.ask())[0].id).toBe(17);
    expect((await study.tell(id, 99)).state).toBe("completed");
    expect((await study.best()).params.x).toBe(3);
  });
});

test("a new variable takes a trial's note, or else what it was earlier, and one that goes becomes a note", async () => {
  const study = await started();
  await study.correct(2, { metadata: { rpm: "350" } });
  const stirred = { ...FIRST, variables: [...FIRST.variables, real("rpm", 100, 400)] };
  await expectError(
    () => study.revise(stirred),
    "INVALID_ARGUMENT",
    /Trial 1 has no value for "rpm".*earlier/,
  );
  await study.revise(stirred, { earlier: { rpm: 200 }, reason: "A new stirrer" });
  const withRpm = await study.trials();
  expect(withRpm.slice(0, 2).map(({ params, metadata }) => [params.rpm, metadata])).toEqual([
    [200, undefined],
    [350, undefined],
  ]);
  const { changes, warnings } = await study.previewRevision(FIRST);
  expect([changes, warnings[0].message]).toEqual([
    ['The variable "rpm" is removed.'],
    expect.stringContaining("now counts as noise"),
  ]);
  await study.revise(FIRST);
  expect((await study.trials())[1].metadata).toEqual({ rpm: 350 });
  await study.revise(stirred);
  expect(await study.trials()).toEqual(withRpm);
  expect((await study.history())[1]).toMatchObject({
    type: "revision",
    before: FIRST,
    reason: "A new stirrer",
    earlier: { rpm: 200 },
  });
});

test("outcomes come and go", async () => {
  const study = await started();
  const [before, best] = [await study.trials(), await study.best()];
  await study.revise({ ...FIRST, outcomes: [{ name: "colour" }] });
  expect(await study.best()).toEqual(best);
  expect((await study.tell(1, { colour: 3 })).values).toEqual({ y: before[0].values.y, colour: 3 });
  expect(await report(study)).toContain("Best y");

  await study.revise({ ...FIRST, objectives: [maximize("y"), { name: "cost", goal: "minimize" }] });
  expect(await study.paretoFront()).toEqual([]);
  await study.tell(best.id, { cost: 2 });
  expect((await study.paretoFront()).map(({ id }) => id)).toEqual([best.id]);

  // With nothing that it measured left, a trial is no failure.
  const [{ id }] = await study.ask();
  await study.revise({ ...FIRST, objectives: [{ name: "cost", goal: "minimize" }] });
  expect((await study.posterior()).parts.classifier).toBeUndefined();
  expect(await study.tell(id, { y: 4, cost: 1 })).toMatchObject({
    state: "completed",
    values: { cost: 1 },
    metadata: { y: 4 },
  });
  await study.revise(FIRST);
  expect((await study.trials()).map(({ values }) => values.y)).toEqual([
    ...before.map(({ values }) => values.y),
    4,
  ]);
});

test.each([
  ["INVALID_DEFINITION", /min \(5\) must be below/, { variables: [real("x", 5, 1)] }],
  [
    "CONTRADICTORY_CONSTRAINTS",
    /No setting/,
    { constraints: [{ type: "inequality", coefficients: { x: 1 }, rhs: -1 }] },
  ],
  [
    "INVALID_ARGUMENT",
    /Trial 1 has "THF" for "solvent"/,
    { variables: [real("x"), real("solvent")] },
  ],
  [
    "INVALID_ARGUMENT",
    /earlier has "fast" for "rpm"/,
    { variables: [real("rpm")] },
    { earlier: { rpm: "fast" } },
  ],
  ["INVALID_ARGUMENT", /unknown key "rmp"/, { variables: [real("rpm")] }, { earlier: { rmp: 1 } }],
  ["INVALID_ARGUMENT", /reason must be text/, { seed: 1 }, { reason: 5 }],
])(
  "a revision that is not valid changes nothing: %s %s",
  async (code, message, change, options) => {
    const study = await started();
    const before = await study.export();
    await expectError(() => study.revise({ ...FIRST, ...change }, options), code, message);
    expect([await study.export(), study.definition]).toEqual([before, FIRST]);
  },
);

test("the differences are told in words, and the same definition is no revision", async () => {
  const study = await started();
  await study.revise(FIRST);
  const variables = [real("x", 0, 12), solvent("THF", "water", "toluene")];
  await study.revise({
    variables,
    objectives: [{ name: "y", goal: "minimize" }],
    replicates: true,
  });
  expect((await study.history()).map(({ changes }) => changes)).toEqual([
    [
      'The max of the variable "x" changes from 10 to 12.',
      'The variable "solvent" gains "toluene" and loses "DMF".',
      'The goal of the objective "y" changes from "maximize" to "minimize".',
      "The option replicates is now true.",
    ],
  ]);
});

test("a run takes up a revision as it goes", async () => {
  const study = await Study.create(FIRST, quiet);
  const wide = { ...FIRST, variables: [real("x", 20, 30), FIRST.variables[1]] };
  await study.run(
    async (params, { id }) => {
      await (id === 4 && study.revise(wide));
      return measure(params);
    },
    { trials: 9 },
  );
  expect((await study.trials()).map(({ params }) => params.x >= 20)).toEqual([
    ...Array(4).fill(false),
    ...Array(5).fill(true),
  ]);
});

test("a long study goes on with its evolution strategy within a narrower range", async () => {
  const box = (max) => ({
    variables: [real("a", 0, max), real("b")],
    objectives: [{ name: "y", goal: "minimize" }],
  });
  const bowl = ({ a, b }) => (a - 0.8) ** 2 + (b - 0.3) ** 2;
  const study = await Study.create(box(1), quiet);
  await study.run(bowl, { trials: 130, batchSize: 10 });
  await study.revise(box(0.5));
  await study.run(bowl, { trials: 300, batchSize: 10 });
  expect((await study.trials()).slice(130).every(({ params }) => params.a <= 0.5)).toBe(true);
  expectClose((await study.best()).values.y, 0.09, 1e-4);
});

const definitions = fc
  .record({
    low: fc.integer({ min: 0, max: 6 }),
    width: fc.integer({ min: 2, max: 6 }),
    kind: fc.constantFrom("real", "integer", "log"),
    labels: fc.shuffledSubarray(Object.keys(BONUS), { minLength: 1 }),
    isDescribed: fc.boolean(),
    stirring: fc.constantFrom("none", "always", "conditional"),
    isLimited: fc.boolean(),
    outputs: fc.constantFrom(["y"], ["y", "cost"], ["cost"]),
    isBounded: fc.boolean(),
    option: fc.constantFrom(
      {},
      { replicates: true },
      { feasibility: { strategy: "weighted" } },
      { robust: { noise: { x: { type: "normal", std_dev: 0.2 } } } },
    ),
  })
  .map(
    ({
      low,
      width,
      kind,
      labels,
      isDescribed,
      stirring,
      isLimited,
      outputs,
      isBounded,
      option,
    }) => ({
      variables: [
        {
          ...real("x", low + Number(kind === "log"), low + width),
          ...(kind === "log" ? { scale: "log" } : { type: kind }),
        },
        {
          ...solvent(...labels),
          ...(isDescribed && {
            descriptors: Object.fromEntries(labels.map((label) => [label, [BONUS[label]]])),
          }),
        },
        real("z"),
        ...(stirring === "none"
          ? []
          : [
              {
                ...real("rpm", 100, 400),
                ...(stirring === "conditional" && { when: { solvent: labels[0] } }),
              },
            ]),
      ],
      constraints: isLimited
        ? [{ type: "inequality", coefficients: { x: 1, z: 1 }, rhs: low + width }]
        : [],
      objectives: outputs.map(maximize),
      outcomes: isBounded ? [{ name: "purity", min: 0.2 }] : [],
      initial_trials: 3,
      ...(kind === "integer" && option.robust ? {} : option),
    }),
  );

/** Worked out from the definition as it was written. */
function fits({ variables, constraints }, params) {
  const active = variables.filter(({ when }) => !when || when.solvent === params.solvent);
  return (
    String(Object.keys(params)) === String(active.map(({ name }) => name)) &&
    active.every(({ name, type, min, max, values }) =>
      values
        ? values.includes(params[name])
        : params[name] >= min &&
          params[name] <= max &&
          (type === "real" || Number.isInteger(params[name])),
    ) &&
    constraints.every(({ rhs }) => params.x + params.z <= rhs * (1 + 1e-3))
  );
}

test("after any series of revisions, suggestions and the front fit the space, nothing is lost, and an export keeps it all", async () => {
  const property = fc.asyncProperty(
    fc.array(definitions, { minLength: 2, maxLength: 5 }),
    async (series) => {
      const study = await Study.create(series[0], quiet);
      const told = new Map();
      for (const definition of series) {
        const hasRpm = definition.variables.some(({ name }) => name === "rpm");
        await study.revise(definition, { earlier: hasRpm ? { rpm: 200 } : {} });
        const names = [...definition.objectives, ...definition.outcomes].map(({ name }) => name);
        const trials = await study.ask(5, { leaseSeconds: 0.001 });
        expect(trials.filter(({ params }) => !fits(definition, params))).toEqual([]);
        await study.fail(trials[0].id);
        for (const { id, params } of trials.slice(2)) {
          const all = { y: measure(params), cost: params.x * params.z, purity: params.z };
          const values = Object.fromEntries(names.map((name) => [name, all[name]]));
          await study.tell(id, values);
          told.set(id, { ...params, ...values });
        }
        expect(
          (await study.paretoFront()).filter(({ params }) => !fits(definition, params)),
        ).toEqual([]);
      }
      const trials = await study.trials();
      for (const [id, cells] of told) {
        const { params, values, metadata } = trials[id - 1];
        expect({ ...metadata, ...params, ...values }).toMatchObject(cells);
      }
      const copy = await Study.import(JSON.parse(JSON.stringify(await study.export())), quiet);
      expect([await copy.export(), await copy.preview()]).toEqual([
        await study.export(),
        await study.preview(),
      ]);
      expect(await copy.history()).toEqual(await study.history());
    },
  );
  await fc.assert(property, { seed: 20, numRuns: 25 * Number(process.env.KRIGE_FUZZ ?? 1) });
});
