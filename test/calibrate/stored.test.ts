import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { Study } from "krige";
import { Calibration } from "krige/calibrate";
import { describe, expect, onTestFinished, test } from "vitest";

import { expectError, krige, quiet, real, root, scratch } from "../helpers.js";
import { databases, freshStorage } from "../services.js";

const definition = {
  variables: [real("a", -1, 1), real("b", -1, 1)],
  observations: { f: { mean: 0.5, variance: 1e-4 } },
  initial_trials: 30,
};
const bowl = ({ a, b }) => a * a + b * b;
const plan = { waves: 2, simulations: 8, samples: 200 };
const summaryOf = async (calibration) => ({
  trials: await calibration.trials(),
  waves: calibration.waves.map(({ volume, trials, plausible }) => ({ volume, trials, plausible })),
});

async function closed(opening) {
  const calibration = await opening;
  onTestFinished(() => calibration.close());
  return calibration;
}

describe.for(databases)("in $kind", ({ kind, available }) => {
  test.runIf(available)("two workers share the runs, and end as one does in memory", async () => {
    const storage = await freshStorage(kind);
    const alone = await Calibration.create(definition, quiet);
    await alone.run(bowl, plan);
    const calls = [[], []];
    const workers = calls.map(async (own) => {
      const worker = await closed(
        Calibration.create(definition, { ...quiet, storage, resume: true }),
      );
      await worker.run(async (params, { id }) => {
        own.push(id);
        await new Promise((resolve) => setTimeout(resolve, 5));
        return bowl(params);
      }, plan);
      return worker;
    });
    const all = [...(await Promise.all(workers)), await closed(Calibration.open(storage, quiet))];
    for (const own of all) {
      expect(await summaryOf(own)).toEqual(await summaryOf(alone));
    }
    expect(calls.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: 46 }, (_, k) => k + 1));
    await expectError(
      () => Calibration.create(definition, { storage }),
      "STUDY_EXISTS",
      /already holds/,
    );
    await expectError(
      () => Calibration.create({ ...definition, seed: 4 }, { storage, resume: true }),
      "DEFINITION_CHANGED",
      /other "seed"/,
    );
  });
});

test("a study is not taken for a calibration", async () => {
  const storage = await freshStorage("SQLite");
  await (
    await Study.create(
      { variables: definition.variables, objectives: [{ name: "f", goal: "minimize" }] },
      { storage },
    )
  ).close();
  await expectError(
    () => Calibration.open(storage),
    "STUDY_EXISTS",
    /is a study, not a calibration/,
  );
});

test("the file that Krige 1.0 kept moves into a store, whole", async () => {
  const [sample, cwd] = [join(root, "test/formats/samples/calibration-1.json"), scratch()];
  const before = await Calibration.load(sample, quiet);
  copyFileSync(sample, join(cwd, "c.calibration.json"));
  const evaluator = { type: "command", command: ["false"] };
  writeFileSync(
    join(cwd, "c.json"),
    JSON.stringify({ ...before.definition, evaluator, waves: before.waves.length }),
  );
  expect(krige(["calibrate", "c.json", "--keep-failures"], { cwd }).status).toBe(0);
  const after = await summaryOf(
    await closed(Calibration.open(join(cwd, "c.calibration.db"), quiet)),
  );
  const { trials, waves } = await summaryOf(before);
  const finished = trials.filter(({ state }) => state !== "pending");
  expect([waves.length > 0, finished.length > 0]).toEqual([true, true]);
  expect(after).toEqual({ waves, trials: expect.arrayContaining(finished) });
  expect(await summaryOf(await Calibration.load(join(cwd, "c.calibration.json"), quiet))).toEqual(
    after,
  );
});
