import { join } from "node:path";

import { expect, test } from "vitest";

import { Calibration } from "../../lib/calibrate/index.js";
import { normalDistribution } from "../../lib/core/normal.js";
import { Emulator } from "../../lib/emulate/index.js";
import {
  expectMarginal,
  integrate,
  knownCalibration,
  mixed,
  observing,
  plane,
  shareOf,
  square,
  sumAndDifference,
  uninformed,
} from "../calibrate/exact.js";
import {
  expectClose,
  expectError,
  listener,
  quiet,
  randomRows,
  real,
  runModule,
  scratch,
} from "../helpers.js";

test("a ring a thousandth as thick as it is wide is covered evenly", async () => {
  const { calibration, heard } = await knownCalibration(
    { variables: square, observations: observing(1e-6, 0.5) },
    ([a, b]) => [a * a + b * b],
  );
  const posterior = await calibration.posterior();
  for (let eighth = -4; eighth < 4; eighth++) {
    const isIn = ([a, b]) => Math.floor((4 * Math.atan2(b, a)) / Math.PI) === eighth;
    expectClose([shareOf(posterior, isIn)], [1 / 8], 0, 0.025);
  }
  const isNear = ([a, b]) => Math.abs(a * a + b * b - 0.5) < 1e-3;
  expectClose([shareOf(posterior, isNear)], [2 * normalDistribution(1) - 1], 0, 0.03);
  expect(heard).toEqual([]);
});

test("a given one is a density over the value, and does not count against its own condition", async () => {
  const priors = {
    x: { type: "logNormal", logMean: -1, logStdDev: 0.5 },
    rate: { type: "gamma", shape: 4, rate: 2 },
    kind: { type: "categorical", weights: { p: 1, q: 3, r: 0 } },
    n: { type: "normal", mean: 4, stdDev: 0.2 },
    size: { type: "flat" },
  };
  const { summary } = await (await uninformed({ variables: mixed })).posterior({ priors });
  expectMarginal(
    summary.x,
    integrate((x) => Math.exp(-2 * (Math.log(x) + 1) ** 2) / x, 0, 1),
  );
  expectMarginal(summary.rate, { mean: 2, stdDev: 1 });
  expectMarginal(summary.size, { mean: 5, stdDev: Math.sqrt(80 / 12) });
  expectClose(Object.values(summary.kind.probabilities), [0.25, 0.75, 0], 0.12);
  expect(summary.n.mean).toBeCloseTo(4, 2);
});

test("chains that stick at the best few points of a pure noise give a warning", async () => {
  const depth = (a, b) => 1e3 * Math.sin(1e13 * a + 3e12 * b);
  const { calibration, heard } = await knownCalibration(
    { variables: square, observations: observing(1e-4, 0) },
    ([a, b]) => [depth(a, b)],
  );
  const { warnings, summary } = await calibration.posterior({ chains: 2, draws: 1000 });
  expect(heard).toEqual(warnings);
  expect(warnings[0]).toMatchObject({
    code: "CHAINS_UNMIXED",
    message: expect.stringMatching(/"a", "b"/),
  });
  expect(summary.a.effectiveDraws).toBeLessThan(200);
});

test("it is stored, saved and thinned, until the next wave", async () => {
  const [storage, file] = ["c.db", "c.json"].map((name) => join(scratch(), name));
  const { heard, onWarning } = listener();
  const calibration = await Calibration.create(plane, { storage, onWarning });
  await expectError(() => calibration.posterior(), "NO_DATA", /0 results/);
  await calibration.run(sumAndDifference, { waves: 0 });
  const shares = [];
  const posterior = await calibration.posterior({
    draws: 25_001,
    chains: 2,
    onProgress: (share) => shares.push(share),
  });
  expectMarginal(posterior.summary.a, { mean: 0.3, stdDev: 0.02 / Math.SQRT2 });
  expect([posterior.points.rows, heard, shares.at(-1)]).toEqual([25_002, [], 1]);
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  await calibration.save(file);
  const [opened, loaded] = [await Calibration.open(storage), await Calibration.load(file)];
  expect(loaded.lastPosterior).toMatchObject({
    summary: posterior.summary,
    points: { rows: 10_000 },
  });
  expect(opened.lastPosterior).toEqual(loaded.lastPosterior);
  await calibration.nextWave({ simulations: 0, samples: 10 });
  await opened.trials();
  expect([calibration.lastPosterior, opened.lastPosterior]).toEqual([undefined, undefined]);
  await Promise.all([calibration.close(), opened.close()]);
});

test("one seed gives the same draws on one and five threads, and another seed others", () => {
  const source = `
      import { Calibration } from "krige/calibrate";
      const calibration = await Calibration.create(${JSON.stringify(plane)});
      await calibration.run(${sumAndDifference}, { waves: 0 });
      for (const seed of [3, 4]) {
        console.log((await calibration.posterior({ seed, draws: 400, chains: 2 })).points.data.join());
      }`;
  const [one, five] = ["1", "5"].map((KRIGE_THREADS) =>
    runModule(source, { KRIGE_THREADS }).stdout.split("\n"),
  );
  expect(one[0].split(",")).toHaveLength(800);
  expect(five).toEqual(one);
  expect(one[1]).not.toBe(one[0]);
});

test("a mode that is 625 times as small, and higher still, gets its three quarters", async () => {
  const { calibration, heard } = await knownCalibration(
    {
      variables: ["a", "b", "c", "d"].map((name) => real(name, -1, 1)),
      observations: observing(0.05 ** 2, 0, 0, 0, 0, 0),
    },
    ([a, b, c, d]) =>
      a < 0
        ? [a + 0.5, b, c, d, 0.05 * Math.sqrt(2 * Math.log(3 * 625))]
        : [5 * (a - 0.6), 5 * (b - 0.4), 5 * c, 5 * d, 0],
  );
  for (const seed of [10, 11, 12]) {
    expectClose([shareOf(await calibration.posterior({ seed }), ([a]) => a > 0)], [0.75], 0, 0.03);
  }
  expect(heard).toEqual([]);
});

test("a table too large for the exact model serves as the emulator", async () => {
  const x = randomRows(12_000, 2).map((row) => row.map((value) => 2 * value - 1));
  const data = { inputs: ["a", "b"], outputs: ["y0"], x, y: x.map(([a, b]) => [Math.sin(a + b)]) };
  const { codes, onWarning } = listener();
  const emulator = await Emulator.fit(data, { onWarning });
  const definition = { variables: square, observations: observing(1e-4, 0), context: { b: 0.3 } };
  const calibration = await Calibration.create(definition, { emulator, onWarning });
  const { summary } = await calibration.posterior({ chains: 2 });
  expectMarginal(summary.a, { mean: -0.3, stdDev: 0.01 });
  expect(codes()).toEqual(["MODEL_APPROXIMATE"]);
});

test("an emulator's error along a whole curve counts once, and not at each place", async () => {
  // The emulator does not see b, which shifts the curve as a does. So the 40 places fix only a + b.
  const places = Array.from({ length: 40 }, (_, k) => k);
  const curve = ({ a, b }) => ({ y: places.map((t) => (a + b) * (1 + t / 40)) });
  const calibration = await Calibration.create(
    {
      ...{ variables: [real("a", -1, 1), real("b", -0.1, 0.1)], inputs: ["a"] },
      outputs: [{ name: "y", at: places }],
      observations: { y: { mean: curve({ a: 0.2, b: 0 }).y, variance: 1e-4 } },
    },
    quiet,
  );
  await calibration.run(curve, { waves: 0 });
  const { summary, emulatorShare } = await calibration.posterior({ chains: 2 });
  expectClose([summary.a.mean, summary.a.stdDev], [0.2, 0.2 / Math.sqrt(12)], 0, 0.02);
  expect(emulatorShare).toBeGreaterThan(0.99);
});
