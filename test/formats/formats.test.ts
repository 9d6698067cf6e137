// What users stored with a release opens, whole, in every later one. A sample never changes: a new version gets a new one.
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { readTable, Study } from "krige";
import { Calibration } from "krige/calibrate";
import { Emulator } from "krige/emulate";
import { expect, onTestFinished, test } from "vitest";

import { readStudyFile } from "../../lib/cli/study-file.js";
import { openDatabase } from "../../lib/storage/open.js";
import { migrate, MIGRATIONS } from "../../lib/storage/schema.js";
import { ARCHIVE_VERSION } from "../../lib/study/archive.js";
import { expectClose, listener, quiet, scratch } from "../helpers.js";
import { startServer } from "../server/harness.js";
import { freshStorage, hasPostgres, sql } from "../services.js";

const sample = (name) => join(import.meta.dirname, "samples", name);
const json = (name) => JSON.parse(readFileSync(sample(name), "utf8"));

/** What was put into the sample study. Trial 8 was withdrawn. */
const settings = (k) => ({
  ...{ heat: 150 + 5 * k, passes: 1 + (k % 3), metal: k % 2 ? "Ni" : "Pt", damp: 40 + k },
  ...(k % 2 ? { stirred: false } : { stirred: true, rpm: 200 }),
});
const TRIALS = [
  ...[0, 1, 2, 3, 4].map((k) => ({
    ...{
      id: k + 1,
      state: "completed",
      values: { yield: 10 + k * k, cost: 1 + k / 4, purity: 90 + k },
    },
    ...(k === 1 && {
      noiseVariance: { yield: 0.5 },
      metadata: { iteration: 2, reason: "By hand" },
    }),
  })),
  { id: 6, state: "partial", values: { yield: 7 } },
  { id: 7, state: "failed", reason: "Spilt" },
  { id: 9, state: "pending" },
  { id: 10, state: "pending" },
  { id: 11, state: "pending", metadata: { reason: "Staged" } },
].map((trial) => ({ ...trial, params: settings(trial.id - 1) }));
const UNNUMBERED = TRIALS.map((trial) => ({ ...trial, id: expect.any(Number) }));

async function expectWhole(study) {
  onTestFinished(() => study.close());
  expect(study.definition).toEqual((await readStudyFile(sample("study-1.yaml"), {})).definition);
  expect(await study.trials()).toMatchObject(TRIALS);
  const asked = await study.ask(4, { context: { damp: 49 } });
  expect(asked.map(({ id }) => id)).toEqual([10, 12, 13, 14]);
  await study.correct(1, { values: { yield: 11 } });
  await study.revise({ ...study.definition, seed: 4 });
  expect((await study.history()).map(({ type }) => type)).toEqual(["correction", "revision"]);
}

/** Opening a store may migrate it. */
function copyOfStore(name = "store-2.sqlite") {
  const path = join(scratch(), "store.db");
  copyFileSync(sample(name), path);
  return path;
}

test("the present version of each format has a sample", async () => {
  const folder = scratch();
  const calibration = await Calibration.load(sample("calibration-1.json"));
  await calibration.save(join(folder, "calibration"));
  await calibration.waves[0].emulator.save(join(folder, "emulator"));
  const saved = readdirSync(folder).map(
    (name) => `${name}-${JSON.parse(readFileSync(join(folder, name), "utf8")).version}.json`,
  );
  const wanted = [`store-${MIGRATIONS.length}.sqlite`, `export-${ARCHIVE_VERSION}.json`, ...saved];
  expect(readdirSync(sample(""))).toEqual(expect.arrayContaining(wanted));
});

test("a study's file", async () => {
  expect(await readStudyFile(sample("study-1.yaml"), {})).toMatchObject({
    definition: { seed: 3, feasibility: { strategy: "constrained" }, outcomes: [{ min: 80 }] },
    trials: 20,
  });
});

test("a SQLite store, in a program and in the server", async () => {
  await expectWhole(await Study.open(copyOfStore(), quiet));
  const server = await startServer({ storage: copyOfStore() });
  const [{ id, name }] = await server.get("/studies");
  expect(name).toBe("Sample");
  const session = server.under(`/sessions/${id}`);
  expect((await session.get("/visualizations/hyperparameters")).kernel).toBe("RBF");
  expect((await session.get("/experiments/staged")).experiments).toEqual([8, 9, 10].map(settings));
});

test.runIf(hasPostgres)("a PostgreSQL store with the same rows", async () => {
  const [source, storage] = [copyOfStore(), await freshStorage("PostgreSQL")];
  const database = await openDatabase(storage, true);
  await migrate(database, MIGRATIONS.slice(0, 2));
  for (const table of ["krige_studies", "krige_trials", "krige_receipts"]) {
    for (const row of await sql(source, `SELECT * FROM ${table}`)) {
      const marks = Object.keys(row).map(() => "?");
      await database.query(
        `INSERT INTO ${table} (${Object.keys(row)}) VALUES (${marks})`,
        Object.values(row),
      );
    }
  }
  await database.close();
  await expectWhole(await Study.open(storage, quiet));
});

test("an exported study", async () => {
  await expectWhole(await Study.import(json("export-1.json"), quiet));
});

test.each([
  ["a store", async () => Study.open(copyOfStore("store-3.sqlite"), quiet)],
  ["an export", async () => Study.import(json("export-2.json"), quiet)],
])("%s of a campaign that has changed", async (_, open) => {
  const study = await open();
  onTestFinished(() => study.close());
  const at = (heat, metal) => ({ heat, metal, rpm: 200 });
  expect(await study.trials()).toMatchObject([
    { id: 1, params: at(110, "Ni"), values: { yield: 61 } },
    { id: 2, params: at(190, "Pd"), values: { yield: 70 } },
    { id: 3, params: at(150, "Pt"), state: "pending" },
    { id: 4, params: at(120, "Pt"), excluded: true },
    { id: 6, params: at(172, "Pt"), suggested: at(171.663, "Pt"), metadata: { lot: "B" } },
  ]);
  expect(await study.history()).toMatchObject([
    { type: "correction", trial: 1, before: { values: { yield: 610 } }, reason: "Typo" },
    { type: "correction", trial: 4 },
    { type: "retry", trial: 3, before: { reason: "Spilt" } },
    { type: "withdrawal", trial: 5, before: { params: { heat: 130 } } },
    { type: "revision", earlier: { rpm: 200 }, reason: "No more Pd" },
  ]);
  expect([(await study.best()).id, (await study.ask())[0].id]).toEqual([6, 3]);
});

test("an exported table", async () => {
  const study = await Study.create(json("export-1.json").definition);
  expect(await study.add(await readTable(sample("table-1.csv"), study.definition))).toMatchObject(
    UNNUMBERED,
  );
});

test("a session's file", async () => {
  const server = await startServer();
  const { session_id: id } = await server.post(
    "/sessions/import",
    new Blob([readFileSync(sample("session-1.json"))]),
  );
  expect((await server.get(`/studies/${id}`)).definition).toEqual(json("export-1.json").definition);
  const byHeat = (a, b) => a.params.heat - b.params.heat;
  expect((await server.get(`/studies/${id}/trials`)).sort(byHeat)).toMatchObject(UNNUMBERED);
});

test("an emulator that holds every kind of model", async () => {
  const { points, expected } = json("emulator-1-predictions.json");
  const { mean } = await (await Emulator.load(sample("emulator-1.json"))).predict(points);
  expectClose(mean, expected, 1e-7);
});

test("an emulator with calibrated intervals, a logarithm and a mixture", async () => {
  const { points, expected } = json("emulator-2-predictions.json");
  const [emulator, { onWarning, codes }] = [
    await Emulator.load(sample("emulator-2.json")),
    listener(),
  ];
  const { mean, stdDev } = await emulator.predict(points, { onWarning });
  expectClose([mean, stdDev], expected, 1e-7);
  expect(codes()).toEqual(["EXTRAPOLATION"]);
});

test("an emulator of sin 4a + b that predicts from its nearest rows", async () => {
  const emulator = await Emulator.load(sample("emulator-2-vecchia.json"));
  const { mean, stdDev } = await emulator.predict([
    [0.3, 0.4],
    [0.8, 0.7],
  ]);
  expectClose([mean, stdDev], [1.327342143, 0.6423092902, 0.01165026605, 0.01167061521], 1e-7);
});

test.each([1, 2])(
  "a calibration of a² + b² to 0.5 in version %i, which goes on",
  async (version) => {
    const calibration = await Calibration.load(sample(`calibration-${version}.json`));
    const states = (await calibration.trials()).map(({ state }) => state);
    expect(states).toEqual([...Array(26).fill("completed"), "pending"]);
    const judged = await calibration.assess([
      { a: 0.5, b: 0.5 },
      { a: 0, b: 0 },
    ]);
    expect(judged.map(({ isPlausible }) => isPlausible)).toEqual([true, false]);
    const { number, volume } = await calibration.nextWave({ simulations: 0, samples: 100 });
    // The ring within three deviations has an area of 6πσ, in a square of 4.
    expectClose([number, volume], [3, (6 * Math.PI * Math.sqrt(1e-3)) / 4], 0.1);
  },
);
