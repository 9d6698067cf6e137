import {
  fromSkopt,
  mesh,
  Scaler,
  SearchSpace,
  Study,
  toAlchemist,
  toAx,
  toBoTorch,
  toSkopt,
} from "krige";
import { describe, expect, test } from "vitest";

import {
  expectClose,
  expectError,
  fixture,
  listener,
  quiet,
  randomRows,
  real,
} from "../helpers.js";

const objectives = [{ name: "y", goal: "maximize" }];
const atMost = (coefficients, rhs, name) => ({ type: "inequality", coefficients, rhs, name });

describe("encodings", () => {
  const space = new SearchSpace([
    { name: "heat", type: "discrete", min: 140, max: 200, step: 5 },
    { name: "kind", type: "categorical", values: [..."abcde"] },
    real("z", -2, 2),
  ]);

  test("decoding snaps to the nearest level, and ties go to the lower", () => {
    const rows = space.decode([Float64Array.of(0.3, 0.375, 0.7), [-1, 9, 2]]);
    expectClose(
      rows,
      [
        [160, 1, 0.8],
        [140, 4, 2],
      ],
      1e-15,
    );
    expectClose(space.encode(rows).row(0), [1 / 3, 0.25, 0.7], 1e-15);
    expect(space.toParams(rows.row(0))).toMatchObject({ heat: 160, kind: "b" });
  });

  test.each([
    [0, 0.3, 0.1, [0, 0.1, 0.2, 0.3]],
    [0, 10, 3, [0, 3, 6, 9]],
    [-0.3, 0.1, 0.1, [-0.3, -0.2, -0.1, 0, 0.1]],
    [1e-9, 3e-9, 1e-9, [1e-9, 2e-9, 3e-9]],
  ])("%d to %d by %d has clean levels", (min, max, step, levels) => {
    expect(
      new SearchSpace([{ name: "x", type: "discrete", min, max, step }]).variables[0]
        .allowed_values,
    ).toEqual(levels);
  });

  test("a mesh varies its first axis fastest, and holds the rest", () => {
    const grid = mesh(space, ["z", "heat"], { points: 3, baseline: "center" });
    expect(grid.axes).toEqual([
      [-2, 0, 2],
      [140, 170, 200],
    ]);
    expect(grid.points[1]).toEqual({ heat: 140, kind: "c", z: 0 });
    expect(grid.reshape(grid.points.map(({ z, heat }) => heat + z))).toEqual([
      [138, 140, 142],
      [168, 170, 172],
      [198, 200, 202],
    ]);
    expect(mesh(space, ["kind"], { fixed: { z: 1 } }).points).toEqual(
      [..."abcde"].map((kind) => ({ heat: 140, kind, z: 1 })),
    );
    expect(mesh(space, ["z"]).points).toHaveLength(41);
  });

  test("scalers invert, and take vectors, nested and typed arrays", () => {
    const data = [[1, 5, 7], Float64Array.of(3, 9, 7)];
    expect(
      Scaler.unit(data)
        .apply([[2, 13, 7]])
        .toArray(),
    ).toEqual([[0.5, 2, 0]]);
    expectClose(
      Scaler.standard(data).apply(data),
      [
        [-1, -1, 0],
        [1, 1, 0],
      ],
      1e-15,
    );
    expectClose(Scaler.standard(data).invert([[0, 2, 1]]), [2, 11, 8], 1e-15);
    expect(Scaler.unit([10, 20]).invert(Float32Array.of(0.5))).toEqual(Float64Array.of(15));
  });
});

test("names are listed by kind", () => {
  const space = new SearchSpace({
    variables: [
      { name: "humidity", type: "context" },
      { name: "n", type: "Integer", min: 1, max: 3 },
      { name: "kind", type: "categorical", categories: ["a"] },
    ],
    derived_variables: [{ name: "square", input_cols: ["n"] }],
  });
  expect([space.names, space.tunableNames, space.contextNames, space.derivedNames]).toEqual([
    ["humidity", "n", "kind"],
    ["n", "kind"],
    ["humidity"],
    ["square"],
  ]);
  expect(["integer", "categorical", "discrete"].map((type) => space.namesOfType(type))).toEqual([
    ["n"],
    ["kind"],
    [],
  ]);
});

describe("contradictions are refused at definition, by name", () => {
  const reals = [real("a"), real("b"), real("c")];
  const integers = ["a", "b"].map((name) => ({ name, type: "integer", min: 0, max: 9 }));

  test.each([
    [
      reals,
      [atMost({ c: 1 }, 0.5, "idle"), atMost({ a: 1, b: 1 }, 0.5, "low"), atMost({ a: -1 }, -0.6)],
      /meets "low", "constraint_2" together/,
    ],
    [reals, [{ type: "mixture", variables: ["a", "b"], total: 3 }], /meets "constraint_0"\./],
    [
      integers,
      [{ type: "equality", coefficients: { a: 2, b: 4 }, rhs: 7, name: "odd" }],
      /meets "odd"/,
    ],
    [
      reals,
      [
        { type: "mixture", variables: ["a", "b", "c"], total: 2.5, name: "sum" },
        { type: "at_most", count: 2, variables: ["a", "b", "c"], name: "two" },
      ],
      /"sum", "two" together/,
    ],
    [
      integers,
      [{ type: "predicate", name: "never", test: ({ a, b }) => a * b === 11 }],
      /meets "never"/,
    ],
    [
      integers,
      [{ type: "candidates", name: "list", rows: [{ a: 5, b: 5 }] }, atMost({ a: 1 }, 4, "cap")],
      /"list", "cap" together/,
    ],
  ])("%#", async (variables, constraints, message) => {
    await expectError(
      () => Study.create({ variables, constraints, objectives }),
      "CONTRADICTORY_CONSTRAINTS",
      message,
    );
  });

  test("and at ask, where a fixed value is the cause", async () => {
    const study = await Study.create({
      variables: reals,
      constraints: [atMost({ a: 1, b: 1 }, 0.5, "low")],
      objectives,
    });
    await expectError(
      () => study.ask(1, { context: { a: 0.9 } }),
      "NO_FEASIBLE_POINT",
      /"low" with "a"/,
    );
    expect((await study.ask(1, { context: { a: 0.5 } }))[0].params).toMatchObject({ a: 0.5, b: 0 });
  });
});

test.each([
  [{ variables: [{ name: "n", type: "integer", min: 0.5, max: 3 }] }, /whole numbers/],
  [{ variables: [{ name: "d", type: "discrete", allowed_values: [1, 1] }] }, /twice/],
  [{ variables: [{ name: "d", type: "discrete", min: 0, max: 1 }] }, /either allowed_values/],
  [
    { variables: [{ name: "d", type: "discrete", min: 0, max: 1, step: 1e-12 }] },
    /from 2 to 100000/,
  ],
  [
    {
      variables: [{ name: "k", type: "categorical", values: ["a", "b"], descriptors: { a: [1] } }],
    },
    /differ at "b"/,
  ],
  [{ variables: [real("a"), { ...real("b"), when: { a: 1 } }] }, /"a" is continuous/],
  [
    {
      variables: [
        { ...real("b"), when: { on: true } },
        { name: "on", type: "boolean" },
      ],
    },
    /listed before/,
  ],
  [
    {
      variables: [
        { name: "on", type: "boolean" },
        { ...real("b"), when: { on: "yes" } },
      ],
    },
    /never "yes"/,
  ],
  [{ variables: [real("heat")], constraints: [atMost({ haet: 1 }, 1)] }, /Did you mean "heat"/],
  [
    {
      variables: [{ name: "k", type: "categorical", values: ["a"] }],
      constraints: [atMost({ k: 1 }, 1)],
    },
    /labels, not amounts/,
  ],
  [
    { variables: [real("a")], constraints: [{ type: "candidates", rows: [{ a: 2 }] }] },
    /row 0, is 2/,
  ],
  [{ variables: [{ name: "h", type: "context" }] }, /free to change/],
])("the space %j is refused", async (definition, message) => {
  await expectError(() => new SearchSpace(definition), "INVALID_DEFINITION", message);
});

test("a context variable is modelled, has to be given, and is never chosen", async () => {
  const study = await Study.create({
    variables: [real("x"), { name: "humidity", type: "context" }],
    objectives,
  });
  await study.add(
    randomRows(30, 2).map(([x, h]) => ({ x, humidity: 1000 * h, y: -((x - h) ** 2) })),
  );
  await expectError(() => study.ask(), "INVALID_ARGUMENT", /"humidity" is a context variable/);
  for (const humidity of [250, 700]) {
    const { params } = (await study.optimum({ context: { humidity } })).predicted;
    expectClose([params.x, params.humidity], [humidity / 1000, humidity], 0, 0.02);
    expect((await study.ask(1, { context: { humidity } }))[0].params.humidity).toBe(humidity);
  }
});

test("a derived variable informs the model, is saved as a stub, and is named until it is registered", async () => {
  const ripple = ({ a, b }) => Math.sin(9 * a) * Math.sin(7 * b) - (a - 0.2) ** 2 - (b - 0.2) ** 2;
  const space = new SearchSpace({
    variables: [real("a"), real("b")],
    derived_variables: [{ name: "ripple", input_cols: ["a", "b"], compute: ripple }],
  });
  const saved = JSON.parse(JSON.stringify(space));
  expect(saved.derived_variables).toEqual([{ name: "ripple", input_cols: ["a", "b"] }]);

  const study = await Study.create({ ...saved, objectives });
  await study.add(randomRows(12, 2).map(([a, b]) => ({ a, b, y: 5 * ripple({ a, b }) })));
  await expectError(() => study.ask(), "UNREGISTERED_FUNCTION", /"ripple" has no function/);
  study.space.register("ripple", ripple);
  expect(ripple((await study.optimum()).predicted.params)).toBeGreaterThan(0.995);
});

test("descriptors let a model rank labels that it has never seen", async () => {
  const values = Array.from({ length: 30 }, (_, i) => `solvent ${(7 * i) % 30}`);
  const polarity = (label) => Number(label.split(" ")[1]);
  const descriptors = Object.fromEntries(values.map((label) => [label, [polarity(label), 1]]));
  const study = await Study.create({
    variables: [{ name: "solvent", type: "categorical", values, descriptors }],
    objectives,
  });
  await study.add(
    [0, 4, 9, 14, 22, 25, 29].map((own) => ({ solvent: `solvent ${own}`, y: -((own - 18) ** 2) })),
  );
  expect((await study.optimum()).predicted.params.solvent).toBe("solvent 18");
});

test("earlier results are used even where the space would not allow them", async () => {
  const { onWarning, codes } = listener();
  const definition = {
    variables: [real("a", 0, 100), real("b", 0, 100)],
    constraints: [{ type: "mixture", variables: ["a", "b"], total: 100 }],
    objectives,
  };
  const study = await Study.create(definition, { onWarning });
  await study.add(
    [10, 30, 50, 60, 80, 95].map((a, i) => ({
      a,
      b: 100 - a + 0.1 * (-1) ** i,
      y: -((a - 40) ** 2),
    })),
  );
  expect(codes()).toEqual([]);
  expectClose(
    (await study.ask(3)).map(({ params }) => params.a + params.b),
    [100, 100, 100],
    1e-11,
  );
  await study.add([{ a: 120, b: 0, y: -6400 }]);
  expect(codes()).toEqual(["OUTSIDE_BOUNDS", "CONSTRAINT_VIOLATED"]);
  expect(study.space.violations({ a: 120, b: 0 })).toEqual(["a", "constraint_0"]);
});

describe("conversions", () => {
  // The fixture's script hands `converted` to the real tools, and records which points each accepts.
  const { definition, converted, points, accepted, alchemistFile, skoptDimensions } =
    fixture("conversions");
  const space = new SearchSpace(definition);

  test("are the ones that the peers were given", () => {
    expect({
      alchemist: toAlchemist(space),
      skopt: toSkopt(space),
      ax: toAx(space),
      botorch: toBoTorch(space),
    }).toEqual(converted);
  });

  test.each(["botorch", "ax"])("describe the same region to %s", (peer) => {
    const own = points.map((params) => space.violations(params).length === 0);
    expect(own).toEqual(accepted[peer]);
    expect(own.filter(Boolean).length).toBeGreaterThan(10);
    expect(new Set(points.flatMap((params) => space.violations(params))).size).toBeGreaterThan(
      space.constraints.length,
    );
  });

  test("come back from ALchemist's own file, and from scikit-optimize's own dimensions", () => {
    expect(toAlchemist(new SearchSpace(alchemistFile))).toEqual(converted.alchemist);
    expect(toSkopt(fromSkopt(skoptDimensions))).toEqual(converted.skopt);
  });

  test("reverse the sign for BoTorch, and refuse to drop a variable or a constraint", async () => {
    const small = new SearchSpace({
      variables: ["a", "b", "c"].map((name) => real(name, 0, 9)),
      constraints: [atMost({ a: 1, c: 2 }, 5)],
    });
    expect(toBoTorch(small).inequality_constraints).toEqual([[[0, 2], [-1, -2], -5]]);
    await expectError(() => toBoTorch(small, ["a", "b"]), "INVALID_ARGUMENT", /needs "c"/);
    const sparse = new SearchSpace({
      variables: small.variables,
      constraints: [{ type: "at_most", name: "one", count: 1, variables: ["a", "b"] }],
    });
    await expectError(() => toAx(sparse), "INVALID_ARGUMENT", /no form for "one"/);
  });

  test("refuse the constraints that Ax refuses, and no others", () => {
    const { takenNames, refusedNames, levels } = fixture("conversions").axLimits;
    const isTaken = (name, allowed_values = [0, 1]) => {
      const variables = [{ name, type: "discrete", allowed_values }, real("other")];
      const own = new SearchSpace({
        variables,
        constraints: [atMost({ [name]: 1, other: 1 }, 9000)],
      });
      try {
        return toAx(own, { list: true }).parameters[0].name === name;
      } catch (error) {
        expect(error.message).toMatch(/^Ax cannot take/);
        return false;
      }
    };
    expect(refusedNames).toEqual(expect.arrayContaining(["beta", "E", "yield"]));
    expect(refusedNames.filter((name) => name !== "__proto__" && isTaken(name))).toEqual([]);
    expect(takenNames.filter((name) => !isTaken(name))).toEqual([]);
    expect(levels.map(([own]) => [own, isTaken("x", own)])).toEqual(levels);
  });

  test("read text as a number only where nothing is lost", () => {
    const typeOf = (categories) =>
      fromSkopt([{ type: "Categorical", name: "c", categories }]).variables[0].type;
    expect(
      [
        [2, "1.0"],
        ["007", "1"],
        [true, false],
      ].map(typeOf),
    ).toEqual(["discrete", "categorical", "boolean"]);
  });
});

test("a predicate's mistakes are reported with its name", async () => {
  const create = (rule) =>
    Study.create(
      {
        variables: [real("a")],
        constraints: [{ type: "predicate", name: "mine", test: rule }],
        objectives,
      },
      quiet,
    );
  await expectError(
    () => create(() => "yes"),
    "INVALID_ARGUMENT",
    /"mine" must return true, false or a number/,
  );
  await expectError(() => create(({ b }) => b.length), "INVALID_ARGUMENT", /"mine" threw at/);
  await expectError(() => create(() => false), "NO_FEASIBLE_POINT", /"mine".*example/);
  await expectError(async () => (await create(undefined)).ask(), "UNREGISTERED_FUNCTION", /"mine"/);
});
