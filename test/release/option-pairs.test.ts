// Every feature of a definition with every other, past the initial design.
import { join } from "node:path";

import { Study } from "krige";
import { expect, test } from "vitest";

import { expectError, quiet, randomRows, real, scratch } from "../helpers.js";

const base = {
  variables: [
    real("x"),
    { name: "n", type: "integer", min: 1, max: 20 },
    { name: "metal", type: "categorical", values: ["Pt", "Ni"] },
    { name: "s", type: "categorical", values: ["u", "v"] },
    { name: "mesh", type: "discrete", allowed_values: [0, 1] },
  ],
  objectives: [{ name: "y", goal: "maximize" }],
  initial_trials: 6,
};
const measure = ({ x, n, metal, s, mesh }) => ({
  y: x * n + (metal === "Pt") + (s === "u") - mesh,
  z: x - n,
  waste: x,
});
const rows = randomRows(12, 3).map(([x, n, k]) => ({
  x,
  n: 1 + Math.floor(12 * n),
  metal: k < 0.5 ? "Pt" : "Ni",
  s: "u",
  mesh: 1,
}));
const studies = [{ rows: rows.map((row) => ({ ...row, ...measure(row) })) }];
const priced = { variable: "mesh", costs: { 0: 1, 1: 5 } };
const two = { objectives: [...base.objectives, { name: "z", goal: "maximize" }] };
const aimed = { name: "y", goal: "target", target: 4, tolerance: 0.05 };
const priorities = [{ objective: "y", tolerance: 0.3 }, { objective: "z" }];

const features = {
  sources: { sources: priced },
  augmented: { sources: { ...priced, beta: 3 } },
  fidelity: { fidelity: priced },
  general: { general: ["s"] },
  robust: { robust: { noise: { x: { type: "normal", std_dev: 0.05 } }, penalty: 1 } },
  constrained: { feasibility: { strategy: "constrained" } },
  worst: { feasibility: { strategy: "worst" } },
  predicted: { feasibility: { strategy: "predicted" } },
  chimera: { ...two, scalarizer: { type: "chimera", priorities } },
  parego: { ...two, scalarizer: { type: "parego" } },
  several: two,
  target: { objectives: [aimed] },
  targetAndMore: { objectives: [aimed, two.objectives[1]] },
  targetFirst: {
    objectives: [aimed, two.objectives[1]],
    scalarizer: { type: "chimera", priorities },
  },
  targetParego: { objectives: [aimed, two.objectives[1]], scalarizer: { type: "parego" } },
  ensemble: { transfer: { studies } },
  deep: { transfer: { method: "deep_kernel", studies } },
  soft: { soft_bounds: { start: { n: { min: 2, max: 6 } } } },
  shared: { shared: ["metal"] },
  constraints: { constraints: [{ type: "inequality", coefficients: { x: 10, n: 1 }, rhs: 22 }] },
  outcomes: { outcomes: [{ name: "waste", max: 0.9 }] },
  replicates: { replicates: true },
  pruning: { pruning: { steps: 10 } },
  UCB: { acquisition: "UCB" },
  qLogEI: { acquisition: "qLogEI" },
  thompson: { acquisition: "thompson" },
  integratedVariance: { acquisition: "integratedVariance" },
};

function definitionOf(names, more) {
  return Object.assign({ ...base }, ...names.split(" ").map((name) => features[name]), more);
}

/** Trial 3 fails. */
async function runBatches(study, counts) {
  const { objectives, outcomes = [], pruning } = study.definition;
  const batches = [];
  for (const count of counts) {
    batches.push(await study.ask(count));
    for (const { id, params } of batches.at(-1)) {
      const values = [...objectives, ...outcomes].map(({ name }) => [name, measure(params)[name]]);
      let goesOn = true;
      for (let step = 1; goesOn && step <= (pruning?.steps ?? 0); step++) {
        goesOn = await study.report(id, step, measure(params).y - 20 * 0.3 ** step);
      }
      if (goesOn) {
        await study.tell(id, id === 3 ? null : Object.fromEntries(values));
      }
    }
  }
  return batches.map((batch) => batch.map(({ params }) => params));
}

/** Two values of one key are no pair, nor is an acquisition with objectives that it does not take. */
function arePair(first, second) {
  const keysOf = (name) => [
    ...Object.keys(features[name]),
    ...(name === "augmented" ? ["acquisition"] : []),
  ];
  const takesOne = (name) => keysOf(name).includes("acquisition") && name !== "integratedVariance";
  return (
    !keysOf(first).some((key) => keysOf(second).includes(key)) &&
    !(
      [first, second].some((name) => ["several", "targetAndMore"].includes(name)) &&
      [first, second].some(takesOne)
    )
  );
}

const pairs = Object.keys(features).flatMap((second, k, names) =>
  names.slice(0, k).flatMap((first) => (arePair(first, second) ? [`${first} ${second}`] : [])),
);
const refused = ["sources fidelity", "augmented fidelity"];
const unpruned = Object.keys(features)
  .filter((name) => features[name].objectives?.length > 1)
  .map((name) => `${name} pruning`);

test.each(pairs.filter((pair) => ![...refused, ...unpruned, "augmented target"].includes(pair)))(
  "%s: each keeps its promise",
  async (pair) => {
    const definition = definitionOf(pair);
    const study = await Study.create(definition, quiet);
    const batches = await runBatches(study, [4, 3, 2, 2]);
    const settings = batches.flat();
    expect(settings).toHaveLength(11);
    expect(settings.flatMap((params) => study.space.violations(params))).toEqual([]);
    if (!definition.replicates) {
      expect(new Set(settings.map((params) => JSON.stringify(params))).size).toBe(11);
    }
    if (definition.shared) {
      expect(batches.map((batch) => new Set(batch.map(({ metal }) => metal)).size)).toEqual([
        1, 1, 1, 1,
      ]);
    }
    if (definition.soft_bounds) {
      expect(batches[0].filter(({ n }) => n < 2 || n > 6)).toEqual([]);
    }
    const { observed, predicted } = await study.optimum({ objective: "y" });
    if (definition.sources ?? definition.fidelity) {
      expect([observed.params.mesh, predicted.params.mesh]).toEqual([1, 1]);
    }
    expect("s" in predicted.params).toBe(!definition.general);
    expect(predicted.values.waste?.mean ?? 0).toBeLessThanOrEqual(0.9);
  },
);

test.each([
  "sources robust chimera soft shared constraints outcomes",
  "fidelity general ensemble constrained constraints outcomes",
  "general deep worst soft constraints outcomes",
  "pruning robust soft worst constraints outcomes",
  "parego ensemble robust constraints outcomes",
  "target fidelity robust worst soft shared constraints outcomes",
  "several fidelity shared soft worst constraints outcomes",
])("%s: a stored study goes on as if it had not stopped", async (names) => {
  const storage = join(scratch(), "study.db");
  const first = await Study.create(definitionOf(names), { storage, ...quiet });
  await runBatches(first, [4, 4]);
  const second = await Study.import(await first.export(), quiet);
  const reopened = await Study.open(storage, quiet);
  expect(await reopened.optimum()).toEqual(await first.optimum());
  const batch = await first.ask(2);
  expect(await second.ask(2)).toEqual(batch);
  expect((await first.trials()).flatMap(({ params }) => first.space.violations(params))).toEqual(
    [],
  );
  expect(batch[0].params).not.toEqual(batch[1].params);
  await Promise.all([first.close(), reopened.close()]);
});

test("augmented target is refused at creation", async () => {
  await expectError(
    () => Study.create(definitionOf("augmented target")),
    "INVALID_ARGUMENT",
    /"y" has a target/,
  );
});

test.each([
  ["robust", { objectives: [{ ...aimed, min: 0 }] }, /Remove them, or the penalty/],
  ...refused.map((pair) => [pair, {}, /would each choose how a trial is measured/]),
  ...unpruned.map((pair) => [pair, {}, /takes one objective/]),
  ["fidelity", { general: ["mesh"] }, /can be only one of/],
  ["shared", { general: ["x"] }, /general: "x": it is continuous/],
  ["shared", { sources: { variable: "mesh", costs: { 0: 1 } } }, /costs must list exactly 0, 1/],
  ["shared", { fidelity: { variable: "Mesh", costs: {} } }, /Did you mean "mesh"/],
  [
    "shared",
    { robust: { noise: { metal: { type: "normal", std_dev: 1 } } } },
    /labels take the type "categorical"/,
  ],
  ["shared", { soft_bounds: { start: { x: { min: 0, max: 2 } } } }, /from 0 to 1/],
  ["shared", { scalarizer: { type: "parego" } }, /only one objective/],
  ["shared", { transfer: { studies: [{ rows }] } }, /needs a number for "y"/],
])("%s with %j is refused at creation", async (names, more, message) => {
  await expectError(() => Study.create(definitionOf(names, more)), "INVALID_DEFINITION", message);
});
