import { join } from "node:path";

import { Calibration } from "krige/calibrate";
import { Emulator, simulate } from "krige/emulate";
import { report } from "krige/plots";
import { expect, test } from "vitest";

import { expectClose, listener, normals, quiet, randomRows, real, scratch } from "../helpers.js";

const variables = [real("a"), real("b")];
const points = randomRows(20_000, 2, 7).map(([a, b]) => ({ a, b }));
const step = ({ a, b }) => (a + b / 2 > 0.8 ? 100 + 20 * b : 10 * a);
const observed = (mean, stdDev) => ({
  variables,
  observations: { y: { mean, variance: stdDev ** 2 } },
});

async function keptShare(calibration, matches) {
  expect(matches.length).toBeGreaterThan(100);
  return (
    (await calibration.assess(matches)).filter(({ isPlausible }) => isPlausible).length /
    matches.length
  );
}

const besideStep = points.filter((point) => Math.abs(step(point) - 7.5) <= 0.6);

test("beside a jump, the emulator is widened with a warning, and the true matches stay, in each of 20 seeds", async () => {
  for (let seed = 0; seed < 20; seed++) {
    const { onWarning, codes } = listener();
    const calibration = await Calibration.create({ ...observed(7.5, 0.2), seed }, { onWarning });
    await calibration.run(step, { waves: 3, samples: 500 });
    expect(await keptShare(calibration, besideStep), `seed ${seed}`).toBeGreaterThanOrEqual(0.95);
    expect(codes()).toEqual(["EMULATOR_WIDENED"]);
  }
});

test("a given emulator is checked too, and the file and the report keep what was found", async () => {
  const emulator = await Emulator.fit(
    await simulate({ variables, outputs: ["y"], evaluate: step }, 100),
  );
  const calibration = await Calibration.create(observed(7.5, 0.2), { emulator, ...quiet });
  const { widened } = await calibration.nextWave({ simulations: 0, samples: 200 });
  expect(widened.y).toBeGreaterThan(1.2);
  const path = join(scratch(), "saved.json");
  await calibration.save(path);
  const loaded = await Calibration.load(path);
  expect(await loaded.assess(besideStep)).toEqual(await calibration.assess(besideStep));
  const deviationBy = async (own) => (await own.predict([besideStep[0]])).stdDev.data[0];
  expectClose(
    await deviationBy(loaded.waves[0].emulator),
    widened.y * (await deviationBy(emulator)),
    1e-9,
  );
  expect(await report(loaded)).toContain(`${widened.y.toPrecision(3)} times as wide`);
});

test("an emulator of another simulator is caught by the runs that it has not seen", async () => {
  const plane = ({ a, b }) => a + b;
  const emulator = await Emulator.fit(
    await simulate({ variables, outputs: ["y"], evaluate: (point) => plane(point) + 0.2 }, 30),
  );
  const { onWarning, codes } = listener();
  const calibration = await Calibration.create(observed(1, 0.01), { emulator, onWarning });
  await calibration.add(points.slice(0, 30).map((point) => ({ ...point, y: plane(point) })));
  await calibration.nextWave({ simulations: 0, samples: 200 });
  expect(codes()).toEqual(["EMULATOR_WIDENED"]);
  expect(
    await keptShare(
      calibration,
      points.filter((point) => Math.abs(plane(point) - 1) < 0.03),
    ),
  ).toBe(1);
});

test("a sound emulator is left alone, and the volume is the true one", async () => {
  const smooth = ({ a, b }) => Math.sin(5 * a) + b ** 2;
  const { onWarning, heard } = listener();
  const calibration = await Calibration.create(observed(1, 0.02), { onWarning });
  const waves = await calibration.run(smooth, { waves: 2 });
  expect(waves.map(({ widened }) => widened)).toEqual([{}, {}]);
  expect(heard).toEqual([]);
  expectClose(
    waves[1].volume,
    points.filter((point) => Math.abs(smooth(point) - 1) <= 0.06).length / points.length,
    0.1,
  );
});

test("ordinary noise seldom fails the check", async () => {
  let failures = 0;
  for (let seed = 0; seed < 20; seed++) {
    const noise = normals(seed);
    const calibration = await Calibration.create({ ...observed(1, 0.02), seed }, quiet);
    const [wave] = await calibration.run(({ a, b }) => a + b + 0.1 * noise(), {
      waves: 1,
      simulations: 0,
      samples: 100,
    });
    failures += Object.keys(wave.widened).length;
  }
  expect(failures).toBeLessThanOrEqual(2);
});
