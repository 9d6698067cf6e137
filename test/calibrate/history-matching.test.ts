import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { Calibration, implausibility } from "krige/calibrate";
import { defineGaussianProcess, defineModel, Emulator, simulate } from "krige/emulate";
import { epidemic } from "krige/problems";
import { describe, expect, test } from "vitest";

import { expectError, listener, quiet, randomRows, real, scratch } from "../helpers.js";

/** An emulator that is the function itself, so that a region's true shape and volume are known. */
async function exactly(compute, names) {
  const model = defineModel({
    name: "Exact",
    ownUnits: true,
    fit: () => 0,
    predict: (_, points) => ({
      mean: points.toArray().map(compute),
      variance: new Float64Array(points.rows),
    }),
  });
  return Emulator.fit(
    { x: [names.map(() => 0)], y: [0], inputs: names, outputs: ["f"] },
    { model },
  );
}

async function matching(variables, compute, f, rest = {}) {
  const emulator = await exactly(
    compute,
    variables.map(({ name }) => name),
  );
  return Calibration.create({ variables, observations: { f }, ...rest }, { emulator, ...quiet });
}

const box = [real("a", -1, 1), real("b", -1, 1)];
const bowl = ({ a, b }) => a * a + b * b;
const ring = {
  variables: box,
  initial_trials: 30,
  observations: { f: { mean: 0.5, variance: 0.005 ** 2 } },
};
const shareOf = (items, test) => items.filter(test).length / items.length;

describe("implausibility", () => {
  test("is the miss in deviations of emulator, observation and discrepancy together", () => {
    const prediction = [{ y: { mean: 0.3, stdDev: 0.01 } }];
    const of = (criterion) => implausibility(prediction, criterion)[0].implausibility;
    expect(of({ observations: { y: { mean: 0.15, variance: 0.0025 } } })).toBeCloseTo(2.94174, 5);
    expect(of({ observations: { y: 0.15 }, discrepancy: 0.0025 })).toBeCloseTo(2.94174, 5);
    expect(of({ observations: { y: { mean: 0.15, discrepancy: 0 } }, discrepancy: 9 })).toBeCloseTo(
      15,
    );
  });

  test("matches by name, and judges by the rank-th largest", () => {
    const observations = { c: 0, a: 0, b: 0 };
    const judged = (rank, threshold) =>
      implausibility([{ a: 10, b: 2, c: 4, other: 99 }], {
        observations,
        discrepancy: 1,
        rank,
        threshold,
      })[0];
    expect(judged(1)).toEqual({
      implausibility: 10,
      outputs: { a: 10, b: 2, c: 4 },
      isPlausible: false,
    });
    expect([judged(2).isPlausible, judged(2, 4).isPlausible, judged(3).implausibility]).toEqual([
      false,
      true,
      2,
    ]);
  });

  test("with nothing uncertain, only an exact match is plausible", () => {
    const found = implausibility([{ y: 1 }, { y: 2 }], { observations: { y: 1 } });
    expect(found.map((own) => own.implausibility)).toEqual([0, Infinity]);
  });
});

describe("the epidemic", () => {
  const { variables, evaluate } = epidemic();
  const points = randomRows(6000, 2).map(([u, v]) => ({
    beta: 0.1 + 0.4 * u,
    gamma: 0.01 + 0.19 * v,
  }));
  const peaks = points.map((params) => evaluate(params).infection_rate);

  test.each([
    { stdDev: 0.05, waves: 1, precision: 0.95, seed: 0 },
    { stdDev: 0.05, waves: 1, precision: 0.95, seed: 1 },
    { stdDev: 0.005, waves: 3, precision: 0.9, seed: 0 },
    { stdDev: 0.005, waves: 3, precision: 0.9, seed: 1 },
  ])(
    "$waves waves at a deviation of $stdDev keep what the simulator would",
    async ({ stdDev, waves, precision, seed }) => {
      const observations = { infection_rate: { mean: 0.15, variance: stdDev ** 2 } };
      const calibration = await Calibration.create({ variables, observations, seed });
      const { volume } = (await calibration.run(evaluate, { waves })).at(-1);
      const kept = (await calibration.assess(points)).map(({ isPlausible }) => isPlausible);
      const truly = peaks.map((peak) => Math.abs(peak - 0.15) <= 3 * stdDev);
      expect(
        shareOf(
          kept.filter((_, k) => truly[k]),
          Boolean,
        ),
      ).toBeGreaterThanOrEqual(0.99);
      expect(
        shareOf(
          truly.filter((_, k) => kept[k]),
          Boolean,
        ),
      ).toBeGreaterThanOrEqual(precision);
      expect(volume / shareOf(kept, Boolean)).toBeCloseTo(1, 0.5);
    },
  );
});

describe("the hard cases", () => {
  test("a wave of 40 goes all round a thin ring", async () => {
    const calibration = await Calibration.create({ ...ring, initial_trials: undefined });
    await calibration.run(bowl, { waves: 0 });
    const { trials, volume } = await calibration.nextWave({ simulations: 40, samples: 1000 });
    const points = trials.map(({ params }) => params);
    expect((await calibration.assess(points)).filter((own) => own.isPlausible)).toHaveLength(40);
    expect(Math.max(...points.map((params) => Math.abs(bowl(params) - 0.5)))).toBeLessThan(0.025);
    const angles = points.map(({ a, b }) => Math.atan2(b, a)).sort((a, b) => a - b);
    const gaps = angles.map((angle, k) => (angles[k + 1] ?? angles[0] + 2 * Math.PI) - angle);
    expect(Math.max(...gaps)).toBeLessThan((2.5 * 2 * Math.PI) / 40);
    expect(volume / ((Math.PI * 0.03) / 4)).toBeCloseTo(1, 0.5);
  });

  test("an observation out of reach gives an empty region, and the nearest miss", async () => {
    const { codes, onWarning } = listener();
    const observations = { f: { mean: 5, variance: 0.005 ** 2 } };
    const calibration = await Calibration.create({ ...ring, observations }, { onWarning });
    const waves = await calibration.run(bowl, { waves: 3 });
    expect(waves).toMatchObject([{ isEmpty: true, volume: 0, trials: [] }]);
    expect(bowl(waves[0].leastImplausible.params)).toBeGreaterThan(1.95);
    expect(waves[0].leastImplausible.implausibility).toBeGreaterThan(50);
    expect([codes(), calibration.ranges(), await calibration.nextWave()]).toEqual([
      ["REGION_EMPTY"],
      {},
      waves[0],
    ]);
  });

  test("results are matched by id, and failures are kept", async () => {
    const calibration = await Calibration.create(ring);
    await calibration.run(bowl, { waves: 0 });
    const { trials } = await calibration.nextWave({ simulations: 25 });
    for (const [k, { id, params }] of [...trials.entries()].reverse()) {
      await calibration.tell(id, [3, 16].includes(k) ? null : bowl(params));
    }
    const next = await calibration.nextWave({ refit: "last", simulations: 0 });
    const failed = (await calibration.trials()).filter(({ state }) => state === "failed");
    expect([next.trainedOn, failed.map(({ id }) => id)]).toEqual([
      23,
      [trials[3].id, trials[16].id],
    ]);
    const { mean } = await next.emulator.predict([trials[4].params, trials[20].params]);
    expect(mean.data[0]).toBeCloseTo(bowl(trials[4].params), 3);
    expect(mean.data[1]).toBeCloseTo(bowl(trials[20].params), 3);
  });
});

describe("sampling", () => {
  const twice = async (calibration) => {
    await calibration.nextWave({ simulations: 0 });
    return calibration.nextWave({ simulations: 0, samples: 5000 });
  };

  test("is uniform on a shell of 1 part in 10,000, in five variables", async () => {
    const variables = ["a", "b", "c", "d", "e"].map((name) => real(name, -1, 1));
    const calibration = await matching(variables, (x) => Math.hypot(...x), {
      mean: 0.5,
      variance: 3e-4 ** 2,
    });
    const { volume, plausible } = await twice(calibration);
    const exact = (((8 * Math.PI ** 2) / 3) * 0.5 ** 4 * 6 * 3e-4) / 32;
    expect(volume / exact).toBeCloseTo(1, 0.3);
    const rows = plausible.points.toArray();
    expect(new Set(rows.map(String)).size).toBeGreaterThan(0.95 * rows.length);
    // On a sphere in five dimensions, a cap of half the radius has 5/32 of the area.
    for (const c of [0, 2, 4]) {
      expect(Math.abs(shareOf(rows, (row) => row[c] > 0.25) - 5 / 32)).toBeLessThan(0.06);
    }
  });

  test("gives two far and tiny islands their due shares", async () => {
    const distance = ([a, b]) =>
      Math.min(Math.hypot(a + 0.7, b + 0.5), Math.hypot(a - 0.6, b - 0.8) / 2);
    const { volume, plausible } = await twice(
      await matching(box, distance, { mean: 0, variance: 1e-8 }),
    );
    expect(volume / ((5 * Math.PI * 9e-8) / 4)).toBeCloseTo(1, 0.3);
    expect(Math.abs(shareOf(plausible.points.toArray(), ([a]) => a < 0) - 0.2)).toBeLessThan(0.08);
  });

  test("keeps to a mixture", async () => {
    const constraints = [{ type: "mixture", variables: ["p", "q", "r"] }];
    const calibration = await matching(
      [real("p"), real("q"), real("r")],
      ([p]) => p,
      { mean: 0.5, variance: 1e-6 },
      { constraints },
    );
    const { volume, plausible } = await twice(calibration);
    expect(volume / 0.006).toBeCloseTo(1, 0.3);
    const rows = plausible.points.toArray();
    expect(Math.max(...rows.map(([p, q, r]) => Math.abs(p + q + r - 1)))).toBeLessThan(1e-9);
    expect(shareOf(rows, ([, q]) => q < 0.125)).toBeCloseTo(0.25, 1);
  });

  test("takes labels, whole numbers, log scales, conditions and a context", async () => {
    const calibration = await Calibration.create({
      variables: [
        { name: "kind", type: "categorical", values: [7, "b"] },
        { name: "rate", type: "real", min: 1e-3, max: 1e3, scale: "log" },
        { name: "n", type: "integer", min: 1, max: 4, when: { kind: "b" } },
        real("held"),
      ],
      context: { held: 0.25 },
      observations: { f: { mean: 0, variance: 0.01 } },
    });
    const f = ({ rate, n = 10 }) => Math.log10(rate) + n;
    const { volume, trials } = (await calibration.run(f, { waves: 2, simulations: 12 })).at(-1);
    // Half the space has kind "b". There n of 1 and 2 leave a tenth of the rates, 3 a twentieth, and 4 none.
    expect(volume / (0.25 / 8)).toBeCloseTo(1, 0.5);
    expect(calibration.ranges()).toMatchObject({
      kind: { values: ["b"] },
      n: { min: 1, max: 3 },
      held: { min: 0.25, max: 0.25 },
    });
    expect((await calibration.matches()).length).toBeGreaterThan(trials.length);
  });

  test("never repeats a run, even if that leaves a wave short", async () => {
    const variables = ["i", "j"].map((name) => ({ name, type: "integer", min: 0, max: 9 }));
    const calibration = await matching(variables, ([i, j]) => i + j, 3);
    const waves = await calibration.run(({ i, j }) => i + j, {
      waves: 2,
      simulations: 3,
      refit: "none",
    });
    expect(waves.map(({ trials }) => trials.length)).toEqual([3, 1]);
    expect(waves[1].volume).toBeCloseTo(0.04, 2);
  });
});

describe("waves", () => {
  test("what an early wave ruled out stays out, though a later emulator would allow it", async () => {
    const emulator = await exactly(([a]) => (a < 0 ? 9 : 0.5), ["a", "b"]);
    const calibration = await Calibration.create({ ...ring, model: "gp" }, { emulator });
    const [, second] = await calibration.run(bowl, { waves: 2 });
    const mirrored = { a: -0.01, b: Math.sqrt(0.5 - 1e-4) };
    expect((await second.emulator.predict([mirrored])).mean.data[0]).toBeCloseTo(0.5, 2);
    expect(await calibration.assess([mirrored, { ...mirrored, a: 0.01 }])).toMatchObject([
      { isPlausible: false, wave: 1 },
      { isPlausible: true, wave: 2 },
    ]);
    expect(Math.min(...second.tested.points.column(0))).toBeGreaterThanOrEqual(0);
  });

  test.each([
    ["all", [30, 40, 50]],
    ["last", [30, 10, 10]],
    ["none", [30, 30, 30]],
  ])("refit %s", async (refit, expected) => {
    const waves = await (
      await Calibration.create(ring)
    ).run(bowl, { waves: 3, simulations: 10, refit });
    expect(waves.map(({ trainedOn }) => trainedOn)).toEqual(expected);
  });

  test("a run stops once a wave keeps enough", async () => {
    const waves = await (await Calibration.create(ring)).run(bowl, { waves: 9, stopAbove: 0.9 });
    expect(waves.map(({ keptShare }) => keptShare > 0.9)).toEqual([
      ...waves.slice(1).map(() => false),
      true,
    ]);
    expect(waves.length).toBeLessThan(4);
  });

  test("a given emulator is bound by name, and refitted as what it is, also after loading", async () => {
    const simulator = {
      variables: box.toReversed(),
      outputs: ["g", "f"],
      evaluate: (p) => ({ g: 1, f: bowl(p) }),
    };
    const data = await simulate(simulator, 20);
    const model = defineGaussianProcess({ name: "Smooth", kernel: "rbf" });
    const emulator = await Emulator.fit(data, { model });
    const calibration = await Calibration.create({ ...ring, outputs: ["f", "g"] }, { emulator });
    await calibration.add(data);
    await calibration.run(simulator.evaluate, { waves: 1, simulations: 5 });
    expect(await calibration.matches()).toHaveLength(5);
    const path = join(scratch(), "saved.json");
    await calibration.save(path);
    await expectError(
      async () => (await Calibration.load(path)).nextWave(),
      "UNREGISTERED_FUNCTION",
      /"Smooth"/,
    );
    const wave = await (await Calibration.load(path, { custom: [model] })).nextWave();
    expect(wave).toEqual(await calibration.nextWave());
    expect([wave.emulator.name, wave.trainedOn]).toEqual(["Smooth", 25]);
  });

  test("saved in the middle of a wave, it goes on as if it had not stopped", async () => {
    const options = { waves: 2, simulations: 8, samples: 500 };
    const straight = await Calibration.create(ring);
    await straight.run(bowl, options);
    const first = await Calibration.create(ring);
    await first.run(bowl, { waves: 0 });
    const { trials } = await first.nextWave({ simulations: 8, samples: 500 });
    await first.tell(trials[5].id, bowl(trials[5].params));
    const path = join(scratch(), "saved.json");
    await first.save(path);
    const resumed = await Calibration.load(path);
    await resumed.run(bowl, options);
    expect(await resumed.trials()).toEqual(await straight.trials());
    expect(resumed.waves.map(({ tested }) => tested)).toEqual(
      straight.waves.map(({ tested }) => tested),
    );

    const text = readFileSync(path, "utf8");
    writeFileSync(path, text.replace('"number":1', '"number":2'));
    await expectError(
      () => Calibration.load(path),
      "FILE_UNREADABLE",
      /changed after it was saved/,
    );
    writeFileSync(path, text.replace('"version":2', '"version":3'));
    await expectError(() => Calibration.load(path), "STORAGE_TOO_NEW", /Upgrade/);
  });
});

test.each([
  [{ rank: 2 }, "INVALID_DEFINITION", /rank is 2, but only 1/],
  [{ observations: {} }, "INVALID_DEFINITION", /observations is empty/],
  [{ observations: { f: { mean: 1, sd: 1 } } }, "INVALID_DEFINITION", /unknown key "sd"/],
  [{ outputs: ["F"] }, "INVALID_DEFINITION", /"f" is observed.*Did you mean "F"/],
  [{ inputs: ["c"] }, "INVALID_DEFINITION", /"c" is not a variable/],
  [{ context: { a: 0, b: 0 } }, "INVALID_ARGUMENT", /fixes every variable/],
  [{ model: "svm" }, "INVALID_ARGUMENT", /gives no uncertainty/],
])("%j is refused at creation", async (change, code, message) => {
  await expectError(() => Calibration.create({ ...ring, ...change }), code, message);
});

test("a wave with nothing to learn from says what to do", async () => {
  await expectError(
    async () => (await Calibration.create(ring)).nextWave(),
    "NO_DATA",
    /design\(\)/,
  );
});
