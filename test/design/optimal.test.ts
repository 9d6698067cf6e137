// Criteria are judged by the benchmark's own code. test/release has the rest of its known optima.
import { design, optimalDesign, rateDesign, SearchSpace, Study } from "krige";
import { designVariancePlot } from "krige/plots";
import { describe, expect, test } from "vitest";

import { judgeOf } from "../../bench/optimal-designs/judge.js";
import { cube, simplex, SOLVED } from "../../bench/optimal-designs/problems.js";
import { expectClose, expectError, krige, listener, quiet, real, scratch } from "../helpers.js";
import { expectRefusal, startServer, studyOn } from "../server/harness.js";

const quick = { method: "d_optimal", model: "quadratic", restarts: 3 };
const square = new SearchSpace(cube(2, "linear").space);
const metal = { name: "metal", type: "categorical", values: ["Ni", "Pd", "Pt"] };
const sorted = (points, name) => points.map((params) => params[name]).sort((a, b) => a - b);
const corners = [-1, 1].flatMap((x0) => [-1, 1].map((x1) => ({ x0, x1 })));

function expectFeasible(space, points) {
  expect(points.flatMap((params) => space.violations(params))).toEqual([]);
}

test.each(
  SOLVED.filter(({ name }) =>
    /Parabola|degree 5|Draper, 3|3 parts|cut 4|, 6 var/.test(name),
  ).flatMap((problem) => problem.criteria.map((criterion) => [problem.name, criterion, problem])),
)("%s, by %s, reaches 99 percent of its optimum", async (_, criterion, problem) => {
  const { model, count } = problem;
  const space = new SearchSpace(problem.space);
  const points = await design(space, { method: `${criterion}_optimal`, model, count });
  const judge = judgeOf(problem, criterion);
  expectFeasible(space, points);
  expect(judge(points) / problem.best(judge)).toBeGreaterThan(0.99);
});

describe("ratings", () => {
  test("a factorial has its closed forms", async () => {
    const { efficiency, variancePercentiles, terms } = await rateDesign(square, corners, {
      model: "interactions",
    });
    expect(terms).toEqual(["Intercept", "x0", "x1", "x0*x1"]);
    expectClose(Object.values(efficiency), [1, 1, 1, (4 / 3) ** 2 / 4], 1e-3);
    expectClose([variancePercentiles[0], variancePercentiles[100]], [0.25, 1], 1e-3);
  });

  test.each([
    ["a cut square", cube(2, "quadratic", [[1, 1, 0.5]]), undefined],
    ["a mixture", simplex(4, "quadratic"), undefined],
    ["batches", cube(2, "quadratic"), { shared: ["x0"], batchSize: 3 }],
  ])("those of %s are the definitions'", async (_, shape, batches) => {
    const space = new SearchSpace(shape.space);
    const { points, efficiency, coefficients } = await optimalDesign(space, {
      ...quick,
      count: 14,
      ...batches,
    });
    const [d, a, i] = ["d", "a", "i"].map((criterion) =>
      judgeOf({ ...shape, batches }, criterion)(points),
    );
    expectClose([efficiency.d, efficiency.a], [d / 14, (coefficients * a) / 14], 1e-8);
    expectClose([efficiency.averageVariance], [1 / i], 0.02);
  });

  test("the plot draws each design's percentiles, and refuses bare points", async () => {
    const rating = await rateDesign(square, corners, { model: "linear" });
    const { values } = designVariancePlot({ factorial: rating }).data;
    expect(values.at(-1)).toEqual({
      design: "factorial",
      share: 100,
      variance: expect.closeTo(0.75),
    });
    await expectError(() => designVariancePlot(corners), "INVALID_ARGUMENT", /rateDesign/);
  });
});

describe("spaces", () => {
  test("a log scale has its middle at the geometric mean, also in a constraint", async () => {
    const variables = [{ ...real("c", 0.01, 100), scale: "log" }];
    for (const constraints of [[], [{ type: "inequality", coefficients: { c: 1 }, rhs: 200 }]]) {
      const points = await design(new SearchSpace({ variables, constraints }), {
        ...quick,
        count: 3,
      });
      expect(sorted(points, "c")).toEqual([0.01, 1, 100]);
    }
  });

  test("labels come equally often, and a wide integer takes its ends and middle", async () => {
    const space = new SearchSpace([metal, { name: "n", type: "integer", min: 0, max: 1000 }]);
    const points = await design(space, { ...quick, model: ["metal", "n", "n^2"], count: 9 });
    expect(points.map(({ metal: label, n }) => `${label} ${n}`).sort()).toEqual(
      metal.values.flatMap((label) => [0, 1000, 500].map((n) => `${label} ${n}`)),
    );
  });

  test("a predicate's disc gets the regular pentagon and its centre", async () => {
    const disc = { type: "predicate", test: ({ x0, x1 }) => x0 ** 2 + x1 ** 2 <= 1 };
    const space = new SearchSpace({ variables: square.variables, constraints: [disc] });
    const points = await design(space, { ...quick, count: 6 });
    const best = [0, 1, 2, 3, 4].map((k) => ({
      x0: Math.cos(0.4 * Math.PI * k),
      x1: Math.sin(0.4 * Math.PI * k),
    }));
    const judge = judgeOf(cube(2, "quadratic"), "d");
    expectFeasible(space, points);
    expect(judge(points) / judge([...best, { x0: 0, x1: 0 }])).toBeGreaterThan(0.99);
  });

  test("a mixture with lower bounds gets the lattice of its pseudocomponents, in round numbers", async () => {
    const variables = [real("a", 20, 100), real("b", 10, 100), real("c", 30, 100)];
    const constraints = [{ type: "mixture", variables: ["a", "b", "c"], total: 100 }];
    const { points, terms } = await optimalDesign(new SearchSpace({ variables, constraints }), {
      ...quick,
      count: 6,
    });
    expect(terms).toEqual(["a", "b", "c", "a*b", "a*c", "b*c"]);
    expect(sorted(points, "a")).toEqual([20, 20, 20, 40, 40, 60]);
  });

  test("aliased terms are left out, and said", async () => {
    const { onWarning, codes } = listener();
    const model = ["x0^2", "x0", "x1", "x2", "x0*x1", "x0*x2"];
    const found = await optimalDesign(new SearchSpace(simplex(3, "linear").space), {
      ...quick,
      model,
      count: 5,
      onWarning,
    });
    expect(found).toMatchObject({ aliased: ["x0*x2"], coefficients: 5 });
    expect(codes()).toEqual(["TERMS_ALIASED"]);
  });

  test("conditions, a mixture, a predicate, context and shared values hold together", async () => {
    const space = new SearchSpace({
      variables: [
        metal,
        { ...real("load", 1, 5), when: { metal: ["Pd", "Pt"] } },
        ...["a", "b", "c", "oven", "age"].map((name) => real(name)),
      ],
      constraints: [
        { type: "mixture", variables: ["a", "b", "c"] },
        { type: "at_most", count: 2, variables: ["a", "b", "c"] },
        { type: "predicate", test: (params) => params.metal !== "Ni" || params.oven < 0.7 },
      ],
    });
    const plan = {
      method: "i_optimal",
      model: "linear",
      count: 11,
      restarts: 1,
      context: { age: 0.3 },
    };
    const { points, terms } = await optimalDesign(space, {
      ...plan,
      shared: ["oven", "a"],
      batchSize: 2,
    });
    expectFeasible(space, points);
    expect(terms).toEqual(["metal", "load", "a", "b", "c", "oven"]);
    points.forEach((params, k) => {
      const { oven, a } = points[k - (k % 2)];
      expect(params).toMatchObject({ oven, a, age: 0.3 });
    });
  });

  test("listed candidates come back as written, also in batches", async () => {
    const rows = [-1, 0.1234567891234, 1].flatMap((x0) =>
      [-0.9, 1 / 3, x0 / 7, 1].map((x1) => ({ x0, x1 })),
    );
    const space = new SearchSpace({
      variables: square.variables,
      constraints: [{ type: "candidates", rows }],
    });
    expectFeasible(space, await design(space, { ...quick, count: 7 }));
    const points = await design(space, { ...quick, count: 9, shared: ["x0"], batchSize: 3 });
    expectFeasible(space, points);
    expect(points.map(({ x0 }) => x0)).toEqual(points.map((_, k) => points[k - (k % 3)].x0));
  });

  test("a name may hold the signs of a term", async () => {
    const space = new SearchSpace([real("a"), real("a*b"), real("m^2")]);
    const { terms } = await optimalDesign(space, {
      ...quick,
      model: ["a*b", "m^2 * a", "a**2"],
      count: 4,
    });
    expect(terms).toEqual(["Intercept", "a*b", "a*m^2", "a^2"]);
  });
});

test("earlier runs are completed to a factorial, and a study takes the repeats", async () => {
  const plan = { ...quick, model: "interactions", earlier: corners.slice(1) };
  expect(await design(square, { ...plan, count: 1 })).toEqual([corners[0]]);
  const study = await Study.create(
    { variables: square.variables, objectives: [{ name: "y", goal: "maximize" }] },
    quiet,
  );
  expect(
    await study.add(await design(study.space, { ...quick, model: "linear", count: 8 })),
  ).toHaveLength(8);
});

test("progress counts the searches, and a signal stops them", async () => {
  const seen = [];
  await design(square, { ...quick, count: 6, onProgress: (...own) => seen.push(own.join("/")) });
  expect(seen).toEqual(["1/3", "2/3", "3/3"]);
  const controller = new AbortController();
  const plan = { ...quick, count: 6, restarts: 1000, signal: controller.signal };
  await expectError(
    () => design(square, { ...plan, onProgress: () => controller.abort() }),
    "ABORTED",
    /aborted/,
  );
});

test.each([
  [{ count: 5 }, /6 coefficients, so it needs at least 6 runs/],
  [{ count: 1, earlier: [...corners, ...corners] }, /at least 2 runs more than the 8 earlier/],
  [{ count: 8, shared: ["x0"], batchSize: 4 }, /at least 3 batches.*count to 12/],
  [{ shared: ["x0"] }, /Give batchSize/],
  [{ batchSize: 2 }, /need shared/],
  [{ shared: ["x"], batchSize: 2 }, /no variable "x"/],
  [{ model: undefined }, /"interactions"/],
  [{ model: ["x0*y"] }, /no variable "y"/],
  [{ model: ["x0^0.5"] }, /whole powers/],
  [{ model: ["x0^11"] }, /from 1 to 10/],
  [{ earlier: [{ x0: 1 }] }, /earlier\[0\] has no value for "x1"/],
  [{ context: { x0: 0, x1: 0 } }, /nothing to design/],
])("%j is refused", async (options, message) => {
  await expectError(
    () => design(square, { ...quick, count: 9, ...options }),
    "INVALID_ARGUMENT",
    message,
  );
});

test("what is too large is refused, and so is a rating of too few runs", async () => {
  const wide = new SearchSpace(cube(1000, "linear").space);
  await expectError(() => design(wide, { ...quick, count: 9 }), "LIMIT_EXCEEDED", /300/);
  await expectError(() => design(square, { ...quick, count: 1e9 }), "LIMIT_EXCEEDED", /10000/);
  await expectError(
    () => rateDesign(square, corners, { model: "quadratic" }),
    "INVALID_ARGUMENT",
    /at least 2 more/,
  );
});

test("the command line adds to a table, in the batches of its study", () => {
  const study = {
    variables: square.variables,
    objectives: [{ name: "y", goal: "maximize" }],
    shared: ["x0"],
  };
  const cwd = scratch({ "s.json": JSON.stringify(study), "runs.csv": "x0,x1,y\n1,1,3\n1,-1,\n" });
  const flags =
    "--method d_optimal --model x0,x1,x0*x1 --count 2 --batch-size 2 --earlier runs.csv";
  const { stdout, stderr } = krige(["design", "s.json", ...flags.split(" ")], { cwd });
  expect(stdout.trim().split(/\s+/).sort()).toEqual(["-1,-1", "-1,1", "x0,x1"]);
  expect(stderr).toMatch(/4 runs in 2 batches for 4 coefficients/);
});

test("ALchemist's routes list the terms, and make the design", async () => {
  const definition = {
    variables: square.variables,
    objectives: [{ name: "Output", goal: "maximize" }],
  };
  const { session } = await studyOn(await startServer(), 0, definition);
  expect(await session.post("/optimal-design/info", { effects: ["x0", "x0**2"] })).toMatchObject({
    model_terms: ["Intercept", "x0", "x0^2"],
    p_columns: 3,
    n_points_minimum: 3,
    n_points_recommended: 6,
  });
  const body = { model_type: "interaction", p_multiplier: 2, criterion: "A", random_seed: 1 };
  const { points, ...rest } = await session.post("/optimal-design", body);
  expect(points).toEqual(expect.arrayContaining(corners));
  expect(rest).toMatchObject({
    n_points: 8,
    design_info: {
      D_eff: expect.closeTo(100),
      A_eff: expect.closeTo(100),
      score: expect.closeTo(-4),
      n_runs: 8,
    },
    feasibility: null,
  });
  for (const [bad, detail] of [
    [{ n_points: 8 }, /one of n_points and p_multiplier/],
    [{ effects: ["x0"] }, /one of model_type and effects/],
    [{ n_points: 3, p_multiplier: null }, /at least 4 runs/],
  ]) {
    await expectRefusal(session.send("POST", "/optimal-design", { ...body, ...bad }), 400, detail);
  }
});
