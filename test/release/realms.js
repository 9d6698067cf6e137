// The body of a test file for Jest, whose tests have built-in types of their own. Its imports are put before it.
/* global expect, test, AbortController, Blob, fs, path, krige, emulate, evaluators, calibrate */
const { KrigeError, Matrix, Study } = krige;

const x = { name: "x", type: "real", min: 0, max: 1 };
const solvent = {
  name: "solvent",
  type: "categorical",
  values: ["water", "hexane"],
  descriptors: { water: [1, 80], hexane: [0, 2] },
};
const objectives = [{ name: "y", goal: "minimize" }];
const fresh = (name) => path.join(fs.mkdtempSync(path.resolve("run-")), name);

test("a stored study runs, resumes with the same definition, and takes a result twice", async () => {
  const definition = { variables: [x, solvent], objectives };
  const options = { storage: fresh("lab.db"), resume: true };
  const study = await Study.create(definition, options);
  await study.run(async (params) => (params.x - 0.3) ** 2, { trials: 10 });
  await study.close();
  const again = await Study.create(definition, options);
  const [{ id, params }] = await again.ask(1, { signal: new AbortController().signal });
  await again.tell(id, { y: 2 });
  await again.tell(id, { y: 2 });
  expect((await again.trials()).at(-1)).toMatchObject({ params, values: { y: 2 } });
  expect((await again.best()).values.y).toBeLessThan(0.01);
  await again.close();
});

test("errors keep their messages, their causes and their class", async () => {
  const study = await Study.create({ variables: [x], objectives }, { onWarning() {} });
  await study.run(() => Promise.reject(new RangeError("Too hot")), { trials: 1 });
  expect(JSON.stringify(await study.trials())).toContain('"Too hot"');
  const notes = fresh("notes.txt");
  fs.writeFileSync(notes, "These are notes, and they are long enough to be taken for a header.");
  await expect(Study.open(notes)).rejects.toThrow(/the file of a study/);
  await expect(Study.open(notes)).rejects.toBeInstanceOf(KrigeError);
  await expect(study.importTable(fresh("none.csv"))).rejects.toThrow(/no such file\. Check/);
});

test("typed arrays go in, and an emulator is saved and loaded", async () => {
  const points = Float64Array.from({ length: 12 }, (_, k) => k / 11);
  const emulator = await emulate.Emulator.fit(
    { x: new Matrix(12, 1, points), y: points.map((value) => 2 * value) },
    { model: "gp" },
  );
  const file = fresh("line.json");
  await emulator.save(file);
  const { mean } = await (await emulate.Emulator.load(file)).predict([Float64Array.of(0.5)]);
  expect(mean.get(0, 0)).toBeCloseTo(1, 2);
});

test("a table is read from bytes in an old encoding", async () => {
  const study = await Study.create({ variables: [x], objectives });
  const bytes = Uint8Array.from("x,y,note\n0.5,1,café au lait\n", (letter) => letter.charCodeAt(0));
  await study.importTable(bytes);
  await study.importTable(new Blob(["x,y\n0.25,2\n"]));
  expect(await study.trials()).toMatchObject([{ metadata: { note: "café au lait" } }, {}]);
});

test("a module runs in a thread", async () => {
  const module = fresh("double.mjs");
  fs.writeFileSync(module, "export default ({ x }) => ({ y: 2 * x });");
  const evaluator = evaluators.threadEvaluator({ module, concurrency: 1 });
  const study = await Study.create({ variables: [x], objectives });
  await study.run(evaluator, { trials: 1 });
  await evaluator.close();
  const [{ params, values }] = await study.trials();
  expect(values).toEqual({ y: 2 * params.x });
});

test("a calibration calls back", async () => {
  const calibration = await calibrate.Calibration.create({
    variables: [x],
    observations: { y: { mean: 0.5, variance: 1e-4 } },
  });
  const waves = [];
  await calibration.run((params) => ({ y: params.x }), {
    waves: 1,
    simulations: 10,
    onWave: (wave) => void waves.push(wave),
  });
  expect(waves).toHaveLength(1);
});
