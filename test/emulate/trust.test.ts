// An emulator's intervals and scores against new rows, and its warnings where they cannot hold.
import { join } from "node:path";

import { sobolIndices } from "krige/calibrate";
import { compareEmulators, defineModel, Emulator } from "krige/emulate";
import { describe, expect, test } from "vitest";

import {
  accuracy,
  average,
  expectClose,
  expectError,
  listener,
  normals,
  quiet,
  randomRows,
  scratch,
  slopeAt,
} from "../helpers.js";

function sample(count, inputs, measure, stdDev, seed) {
  const [x, noise] = [randomRows(count, inputs, seed), normals(seed + 1000)];
  return { x, y: x.map((point) => measure(point) + stdDev * noise()) };
}

async function scoresOn(emulator, { x, y }) {
  const { mean, stdDev } = await emulator.predict(x, quiet);
  return accuracy(
    y.map((_, k) => ({ mean: mean.data[k], stdDev: stdDev?.data[k] })),
    y,
  );
}

const wavy = ([a, b, c]) => Math.sin(4 * a) + b * c;
const fresh = sample(2000, 5, wavy, 0.1, 50);

const cocksure = defineModel({
  name: "Cocksure",
  fit: ({ y }) => average([...y.data]),
  predict: (centre, { rows }) => ({
    mean: new Float64Array(rows).fill(centre),
    variance: new Float64Array(rows),
  }),
});

describe("95 % intervals", () => {
  test.each([
    ["gp", "gp", 4],
    ["rf", "rf", 4],
    ["ens", "ens", 4],
    ["mlp with dropout", { model: "mlp", settings: { dropout: 0.1 } }, 4],
    ["cnp", { model: "cnp", settings: { hiddenUnits: 32, latentUnits: 32, epochs: 50 } }, 2],
    ["a model that claims no error", cocksure, 4],
  ])("of %s cover 90 to 98 %% of new rows", async (_, model, seeds) => {
    const shares = [];
    for (let seed = 0; seed < seeds; seed++) {
      const emulator = await Emulator.fit(sample(100, 5, wavy, 0.1, seed), {
        model,
        seed,
        ...quiet,
      });
      shares.push((await scoresOn(emulator, fresh)).coverage);
    }
    expectClose(average(shares), 0.94, 0, 0.04);
  });

  test("are as a comparison reports them, also with one fold, and survive saving", async () => {
    const data = sample(300, 5, wavy, 0.1, 1);
    for (const folds of [5, [{ test: [...Array(120).keys()] }]]) {
      const comparison = await compareEmulators(data, { models: ["ens"], folds });
      const emulator = await comparison.refit();
      expectClose(
        [comparison.summary[0].coverage, (await scoresOn(emulator, fresh)).coverage],
        [0.95, 0.95],
        0,
        0.04,
      );
      const path = join(scratch(), "saved.json");
      await emulator.save(path);
      expect(await (await Emulator.load(path)).predict(data.x)).toEqual(
        await emulator.predict(data.x),
      );
    }
  });

  test("are the model's own if calibration is turned off, with the same means", async () => {
    const data = sample(100, 5, wavy, 0.1, 0);
    const [raw, calibrated] = await Promise.all(
      [false, true].map(async (calibrateIntervals) =>
        scoresOn(await Emulator.fit(data, { model: "ens", calibrateIntervals }), fresh),
      ),
    );
    expect(raw.coverage).toBeLessThan(0.75);
    expect(raw.rmse).toBe(calibrated.rmse);
  });
});

describe("replicates", () => {
  const replicated = (seed) => {
    const [settings, noise] = [randomRows(20, 5, seed), normals(seed)];
    const x = [0, 1, 2, 3, 4].flatMap(() => settings);
    return { x, y: x.map((point) => wavy(point) + 0.02 * noise()) };
  };
  const [data, noise] = [replicated(3), normals(4)];
  const { x } = data;

  test.each([true, false])(
    "stay together, so the reported error is the true one (shuffle: %s)",
    async (shuffle) => {
      const comparison = await compareEmulators(data, { models: ["rf"], shuffle, ...quiet });
      const places = [
        ...(await comparison.predictions()),
        ...comparison.holdOut.map((row) => ({ row, fold: "held" })),
      ];
      expect(places).toHaveLength(100);
      expect(new Set(places.map(({ row, fold }) => `${row % 20} ${fold}`)).size).toBe(20);
      expect(comparison.holdOut).toHaveLength(20);
      const { rmse } = await scoresOn(await comparison.emulator(), sample(1000, 5, wavy, 0.02, 9));
      expectClose(comparison.summary[0].rmse, rmse, 0.4);
    },
  );

  test("do not narrow the intervals at new settings", async () => {
    // Twenty errors set a width only roughly, so this is the mean over several tables.
    for (const model of ["gp", "rf", "ens"]) {
      const coverages = [];
      for (const seed of [3, 4, 5, 6]) {
        const emulator = await Emulator.fit(replicated(seed), { model, ...quiet });
        coverages.push((await scoresOn(emulator, sample(1000, 5, wavy, 0.02, 9))).coverage);
      }
      expect(average(coverages), model).toBeGreaterThan(0.85);
    }
  });

  test("that a user's own folds part get a warning", async () => {
    const { onWarning, heard } = listener();
    await compareEmulators(data, {
      models: ["rf"],
      folds: [{ test: [0, 1, 2, 3, 4, 5] }],
      onWarning,
    });
    expect(heard).toEqual([
      { code: "REPLICATES_SPLIT", message: expect.stringMatching(/^Rows 0, 20, 40, 60, 80 /) },
    ]);
  });

  test("of a table with every combination of its labels are split, since no other setting can be asked", async () => {
    const labels = Array.from({ length: 60 }, (_, k) => ["ABC"[k % 3]]);
    const y = labels.map(([label]) => ({ A: 0, B: 10, C: 3 })[label] + 0.1 * noise());
    expectClose(
      (await compareEmulators({ x: labels, y }, { models: ["rf"] })).summary[0].rmse,
      0.1,
      0.4,
    );
  });

  test("of a few settings make as many folds as they can, and those of two are parted with a warning", async () => {
    const of = (count) => ({
      x: x.map((_, k) => [k % count]),
      y: x.map((_, k) => (k % count) + 0.1 * noise()),
    });
    expect((await compareEmulators(of(4), { models: ["gp"], ...quiet })).folds()).toHaveLength(3);
    const { onWarning, codes } = listener();
    await compareEmulators(of(2), { models: ["gp"], onWarning });
    expect(codes()).toEqual(["REPLICATES_SPLIT"]);
  });
});

describe("an output that spans decades", () => {
  const rate = ([a, b]) => Math.exp(14 * a - 6 * b ** 2);
  const measured = (count, seed) => {
    const { x, y } = sample(count, 2, (point) => Math.log(rate(point)), 0.1, seed);
    return { x, y: y.map(Math.exp), outputs: ["rate"] };
  };
  const logOutputs = ["rate"];

  test("gets a warning, whose cure makes small values as precise as large ones", async () => {
    const [plain, cured] = [listener(), listener()];
    await Emulator.fit(measured(80, 0), { onWarning: plain.onWarning });
    expect(plain.codes()).toContain("OUTPUT_SPANS_DECADES");
    const emulator = await Emulator.fit(measured(80, 0), {
      logOutputs,
      onWarning: cured.onWarning,
    });
    expect(cured.heard).toEqual([]);
    const path = join(scratch(), "saved.json");
    await emulator.save(path);
    const others = measured(1000, 7);
    const { mean } = await (await Emulator.load(path)).predict(others.x);
    const shares = others.x.map((point, k) => Math.abs(mean.data[k] / rate(point) - 1));
    expect(average(shares)).toBeLessThan(0.1);
    expectClose((await scoresOn(emulator, others)).coverage, 0.94, 0, 0.04);
    const meanAt = async (points) => (await emulator.predict(points)).mean;
    const slopes = await Promise.all([0, 1].map((c) => slopeAt(meanAt, [[0.3, 0.6]], 0, c, 1e-4)));
    expectClose((await emulator.gradients([[0.3, 0.6]]))[0], slopes, 1e-4);
  });

  test("is compared by the R² of its logarithm, and shown in its own units", async () => {
    const data = measured(80, 0);
    const comparison = await compareEmulators(data, { models: ["gp"], logOutputs });
    const rows = await comparison.predictions(0, { rows: "holdOut" });
    const logs = accuracy(
      rows.map(({ mean }) => ({ mean: Math.log(mean[0]) })),
      rows.map(({ row }) => Math.log(data.y[row])),
    );
    expectClose((await comparison.evaluate()).r2, logs.r2, 1e-9);
    const folds = await comparison.predictions();
    expectClose(
      folds.map(({ mean }) => mean),
      folds.map(({ x }) => rate(x)),
      0.3,
    );
    expect(folds.map(({ y }) => y[0])).toEqual(folds.map(({ row }) => data.y[row]));
  });

  test("has to be an output, and above 0", async () => {
    const data = measured(10, 0);
    await expectError(
      () => Emulator.fit(data, { logOutputs: ["Rate"] }),
      "INVALID_ARGUMENT",
      /not an output.*"rate"/,
    );
    await expectError(
      () => compareEmulators({ ...data, y: data.y.with(3, 0) }, { logOutputs }),
      "INVALID_ARGUMENT",
      /"rate" is 0 in a row/,
    );
  });
});

describe("a warning", () => {
  const messagesOf = async (call) => {
    const { onWarning, heard } = listener();
    await call({ onWarning });
    return heard.map(({ code, message }) => `${code} ${message}`);
  };

  test("says which points are far from the rows, and none is given among them", async () => {
    const emulator = await Emulator.fit(sample(100, 5, wavy, 0.1, 0), { model: "rf" });
    expect(
      await messagesOf((options) => emulator.predict([...fresh.x, [0, 0, 1, 1, 1]], options)),
    ).toEqual([]);
    expect(
      await messagesOf((options) =>
        emulator.predict([fresh.x[0], [0.5, 3, 0.5, 0.5, 0.5]], options),
      ),
    ).toEqual([
      expect.stringMatching(
        /^EXTRAPOLATION 1 of 2 points .* "x2" was only seen from 0\.0\d* to 0\.9/,
      ),
    ]);
  });

  test("names inputs that depend on each other, at a point and in a sensitivity analysis", async () => {
    const x = randomRows(60, 3, 2).map(([a, b, heat]) => [a, a + 0.05 * b, heat]);
    const emulator = await Emulator.fit({
      x,
      y: x.map(wavy),
      inputs: ["flow", "pressure", "heat"],
    });
    const named = [
      expect.stringMatching(/^EXTRAPOLATION .* "flow", "pressure" depend on each other/),
    ];
    expect(await messagesOf((options) => emulator.predict([[0.5, 0.52, 0.1]], options))).toEqual(
      [],
    );
    expect(await messagesOf((options) => emulator.predict([[0.2, 0.8, 0.1]], options))).toEqual(
      named,
    );
    expect(
      await messagesOf((options) => sobolIndices(emulator, { samples: 64, ...options })),
    ).toEqual(named);
  });

  test("says that a model of noise is poor, wherever its numbers come from", async () => {
    const data = sample(60, 3, () => 0, 1, 0);
    const poor = [expect.stringMatching(/^MODEL_POOR The model of y is poor.*knows too little/)];
    expect(await messagesOf((options) => Emulator.fit(data, options))).toEqual(poor);
    expect(
      await messagesOf((options) => compareEmulators(data, { models: ["gp", "poly"], ...options })),
    ).toEqual(poor);
    const emulator = await Emulator.fit(data, quiet);
    expect(
      await messagesOf((options) => sobolIndices(emulator, { samples: 64, ...options })),
    ).toEqual(poor);
    expect((await sobolIndices(emulator, { samples: 64, ...quiet })).y.verdict).toBe("poor");
  });
});
