import { design, SearchSpace } from "krige";
import { describe, expect, test } from "vitest";

import { expectClose, expectError, listener, real } from "../helpers.js";

const cube = (count, min = -1, max = 1, constraints = []) =>
  new SearchSpace({
    variables: Array.from({ length: count }, (_, i) => real(`x${i}`, min, max)),
    constraints,
  });
const runsOf = async (space, options) =>
  (await design(space, options)).map((params) => Object.values(params));
const average = (runs, measure) => runs.reduce((sum, run) => sum + measure(run), 0) / runs.length;
const subsets = (count, size, from = 0) =>
  size === 0
    ? [[]]
    : Array.from({ length: count - from }, (_, i) =>
        subsets(count, size - 1, from + i + 1).map((rest) => [from + i, ...rest]),
      ).flat();

/** The fewest columns whose product does not average to 0. */
function resolutionOf(runs, most) {
  for (let size = 1; size < most; size++) {
    if (
      subsets(runs[0].length, size).some(
        (columns) =>
          average(runs, (run) => columns.reduce((product, c) => product * run[c], 1)) !== 0,
      )
    ) {
      return size;
    }
  }
  return most;
}

describe("space-filling designs", () => {
  test("Halton's and Hammersley's points are the classical ones", async () => {
    expectClose(
      await runsOf(cube(2, 0, 1), { method: "halton", count: 4 }),
      [
        [1 / 2, 1 / 3],
        [1 / 4, 2 / 3],
        [3 / 4, 1 / 9],
        [1 / 8, 4 / 9],
      ],
      1e-15,
    );
    expectClose(
      await runsOf(cube(2, 0, 1), { method: "hammersley", count: 2 }),
      [
        [1 / 4, 1 / 2],
        [3 / 4, 1 / 4],
      ],
      1e-15,
    );
  });

  test("a Latin hypercube fills every slice, and keeps its points well apart", async () => {
    const runs = await runsOf(cube(3, 0, 20), { method: "latin_hypercube", count: 20 });
    expect([0, 1, 2].map((c) => new Set(runs.map((run) => Math.floor(run[c]))).size)).toEqual([
      20, 20, 20,
    ]);
    // The best known design of this size has a least distance of 8.4, and a random one about 3.
    const gaps = subsets(20, 2).map(([i, j]) =>
      Math.hypot(...runs[i].map((value, c) => value - runs[j][c])),
    );
    expect(Math.min(...gaps)).toBeGreaterThan(6.5);
  });

  test.each(["random", "latin_hypercube", "sobol", "halton", "hammersley"])(
    "%s follows its seed, and shares labels out evenly",
    async (method) => {
      const space = new SearchSpace([
        real("a"),
        real("b"),
        real("c"),
        { name: "kind", type: "categorical", values: [..."pqr"] },
      ]);
      const points = await design(space, { method, count: 600, seed: 1 });
      expectClose(
        [..."pqr"].map((kind) => points.filter((params) => params.kind === kind).length),
        [200, 200, 200],
        0.15,
      );
      expect(await design(space, { method, count: 600, seed: 1 })).toEqual(points);
      expect(await design(space, { method, count: 600, seed: 4 })).not.toEqual(points);
    },
  );

  test("a mixture's design covers the simplex, inside as well as at the edges", async () => {
    const runs = await runsOf(cube(3, 0, 1, [{ type: "mixture", variables: ["x0", "x1", "x2"] }]), {
      method: "sobol",
      count: 200,
    });
    const corners = [0, 1, 2].map((c) => average(runs, (run) => Number(run[c] > 0.5)));
    expectClose(corners, [0.25, 0.25, 0.25], 0, 0.05);
  });
});

describe("classical designs", () => {
  test("a full factorial has every combination, the first variable fastest", async () => {
    const space = new SearchSpace([
      real("a"),
      { name: "d", type: "discrete", allowed_values: [9, 1, 2] },
    ]);
    expect((await runsOf(space, { method: "full_factorial", levels: { a: 3 } })).join(" ")).toBe(
      "0,1 0.5,1 1,1 0,2 0.5,2 1,2 0,9 0.5,9 1,9",
    );
  });

  test("generators give their fraction", async () => {
    expect(
      await runsOf(cube(3), { method: "fractional_factorial", generators: "a b -ab" }),
    ).toEqual([
      [-1, -1, -1],
      [1, -1, 1],
      [-1, 1, 1],
      [1, 1, -1],
    ]);
  });

  // Factors, the resolution asked for, and the runs and resolution of the standard tables.
  test.each([
    [3, 3, 4, 3],
    [4, 3, 8, 4],
    [7, 3, 8, 3],
    [5, 4, 16, 5],
    [8, 4, 16, 4],
    [6, 5, 32, 6],
    [8, 5, 64, 5],
    [15, 3, 16, 3],
  ])("%d factors at resolution %d take %d runs", async (factors, resolution, count, reached) => {
    const runs = await runsOf(cube(factors), { method: "fractional_factorial", resolution });
    expect([runs.length, resolutionOf(runs, 7)]).toEqual([count, reached]);
  });

  test.each([2, 3, 7, 11, 12, 19, 23, 27, 35, 39, 47])(
    "Plackett–Burman for %d factors is orthogonal, in the next multiple of 4 runs",
    async (factors) => {
      const runs = await runsOf(cube(factors), { method: "plackett_burman" });
      expect([runs.length, resolutionOf(runs, 3), new Set(runs.flat())]).toEqual([
        4 * Math.floor(factors / 4) + 4,
        3,
        new Set([-1, 1]),
      ]);
    },
  );

  test("a central composite is orthogonal, rotatable or faced, and within bounds", async () => {
    const composite = (alpha) =>
      runsOf(cube(3), { method: "central_composite", alpha, centerPoints: 4 });
    const [orthogonal, rotatable, faced] = await Promise.all(
      [undefined, "rotatable", "faced"].map(composite),
    );
    expectClose(
      average(orthogonal, ([a, b]) => a * a * b * b),
      average(orthogonal, ([a]) => a * a) ** 2,
      1e-12,
    );
    expectClose(
      average(rotatable, ([a]) => a ** 4),
      3 * average(rotatable, ([a, b]) => a * a * b * b),
      1e-12,
    );
    expect([faced.length, new Set(faced.flat()), Math.max(...rotatable.flat())]).toEqual([
      18,
      new Set([-1, 0, 1]),
      1,
    ]);
  });

  test.each([
    [3, 12],
    [4, 24],
    [5, 40],
    [6, 48],
    [7, 56],
  ])("Box–Behnken for %d factors has %d runs and a centre", async (factors, count) => {
    const runs = await runsOf(cube(factors), { method: "box_behnken" });
    expect([runs.length, runs.every((run) => run.includes(0)), resolutionOf(runs, 4)]).toEqual([
      count + 1,
      true,
      4,
    ]);
    expect(subsets(factors, 2).every(([i, j]) => runs.some((run) => run[i] * run[j] !== 0))).toBe(
      true,
    );
  });

  test("runs that break a constraint are dropped, with a warning", async () => {
    const { onWarning, heard } = listener();
    const space = cube(2, 0, 1, [{ type: "inequality", coefficients: { x0: 1, x1: 1 }, rhs: 1 }]);
    expect(await runsOf(space, { method: "full_factorial", onWarning })).toEqual([
      [0, 0],
      [1, 0],
      [0, 1],
    ]);
    expect(heard).toEqual([
      { code: "DESIGN_REDUCED", message: expect.stringContaining("3 of its 4") },
    ]);
  });
});

test.each([
  [cube(2), { method: "lhs", count: 3 }, "INVALID_ARGUMENT", /"latin_hypercube"/],
  [cube(2), { method: "box_behnken" }, "INVALID_ARGUMENT", /from 3/],
  [cube(2), { method: "plackett_burman", count: 9 }, "INVALID_ARGUMENT", /unknown key "count"/],
  [
    cube(3),
    { method: "fractional_factorial", generators: "a b ac" },
    "INVALID_ARGUMENT",
    /3 different words/,
  ],
  [cube(40), { method: "full_factorial" }, "LIMIT_EXCEEDED", /fraction/],
  [cube(40), { method: "central_composite" }, "LIMIT_EXCEEDED", /fewer factors/],
  [
    new SearchSpace([real("a"), { name: "on", type: "boolean" }]),
    { method: "central_composite" },
    "INVALID_ARGUMENT",
    /middle levels, which "on"/,
  ],
])("a design that cannot be made says why (%#)", async (space, options, code, message) => {
  await expectError(() => design(space, options), code, message);
});
