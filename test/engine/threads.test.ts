import { GaussianProcess } from "krige";
import { expect, test } from "vitest";

import { expectError, randomRows, runModule } from "../helpers.js";

const x = randomRows(2000, 6);
const y = x.map(([a, b, c]) => Math.sin(5 * a) * b + c);

const BIG_FIT = `
  const { GaussianProcess } = await import("krige");
  const x = Array.from({ length: 1500 }, (_, i) => [Math.sin(i), Math.cos(3 * i)]);
  const fit = () => GaussianProcess.fit({ x, y: x.map(([a, b]) => a * b) });`;

test("one seed gives the same bits on one, two and five threads", () => {
  const source = `
    import { engineInfo, estimateHypervolume, optimalDesign, SearchSpace, Study } from "krige";
    import { hartmann, reactor } from "krige/problems";
    const output = [];
    for (const [problem, initial_trials, trials] of [[reactor(), 10, 46], [hartmann(), 300, 304]]) {
      const study = await Study.create({ ...problem.definition, initial_trials, seed: 7 });
      await study.run(problem.evaluate, { trials, batchSize: 4 });
      output.push(await study.trials());
    }
    output.push(await estimateHypervolume([[1, 2, 3], [3, 2, 1]], [0, 0, 0], { goal: "maximize" }));
    const space = new SearchSpace(reactor().definition.variables);
    output.push(await optimalDesign(space, { method: "i_optimal", model: "quadratic", count: 11, restarts: 5 }));
    console.log(JSON.stringify({ threads: engineInfo().threads, output }));`;
  const runs = ["1", "2", "5"].map((KRIGE_THREADS) =>
    JSON.parse(runModule(source, { KRIGE_THREADS }).stdout),
  );
  expect(runs.map(({ threads }) => threads)).toEqual([1, 2, 5]);
  expect(runs[0].output[0]).toHaveLength(46);
  expect(runs[1].output).toEqual(runs[0].output);
  expect(runs[2].output).toEqual(runs[0].output);
});

test("a timer keeps firing during a 2,000-row fit, and can abort it", async () => {
  const controller = new AbortController();
  let ticks = 0;
  const timer = setInterval(() => ++ticks === 20 && controller.abort(), 2);
  await expectError(
    () => GaussianProcess.fit({ x, y }, { signal: controller.signal }),
    "ABORTED",
    /aborted/,
  );
  clearInterval(timer);
  await expectError(
    () => GaussianProcess.fit({ x, y }, { signal: controller.signal }),
    "ABORTED",
    /aborted/,
  );
});

test("an aborted fit really stops, and frees the only thread", () => {
  // Left to run, a thousand starts would outlast the time limit of this test many times over.
  const source = `${BIG_FIT}
    const options = { starts: 1000, signal: AbortSignal.timeout(100) };
    await GaussianProcess.fit({ x, y: x.map(([a]) => a) }, options).catch(({ code }) => console.log(code));
    console.log((await GaussianProcess.fit({ x: [[0]], y: [1] })).rows);`;
  expect(runModule(source, { KRIGE_THREADS: "1" })).toMatchObject({
    status: 0,
    stdout: "ABORTED\n1\n",
  });
});

test("a user's function may call the engine while the only thread waits for it", () => {
  const source = `
    import { Study } from "krige";
    import { branin } from "krige/problems";
    const acquisition = async (points, posterior) => (await posterior.predict(points)).map(({ f }) => f.stdDev);
    const studies = await Promise.all([1, 2, 3].map((seed) => Study.create({ ...branin().definition, seed }, { acquisition })));
    await Promise.all(studies.map((study) => study.run(branin().evaluate, { trials: 8 })));
    console.log("done");`;
  expect(runModule(source, { KRIGE_THREADS: "1" })).toMatchObject({ status: 0, stdout: "done\n" });
});

test("the process may exit during a fit", () => {
  expect(runModule(`${BIG_FIT} fit(); setTimeout(() => process.exit(7), 50);`)).toMatchObject({
    status: 7,
    stderr: "",
  });
});

test("workers load the engine, and may be ended during a fit or a callback", () => {
  const worker = `(async () => { ${BIG_FIT}
    const { Study } = await import("krige");
    const { branin } = await import("krige/problems");
    const acquisition = (points) => points.map(([a]) => a);
    const study = await Study.create(branin().definition, { acquisition });
    await study.run(branin().evaluate, { trials: 7 });
    study.run(branin().evaluate, { trials: 500 });
    if (require("node:worker_threads").workerData % 2) fit();
    require("node:worker_threads").parentPort.postMessage("busy");
  })()`;
  const source = `
    import { once } from "node:events";
    import { setTimeout } from "node:timers/promises";
    import { Worker } from "node:worker_threads";
    for (let round = 0; round < 8; round++) {
      const worker = new Worker(${JSON.stringify(worker)}, { eval: true, execArgv: [], workerData: round });
      await once(worker, "message");
      await setTimeout(3 * round);
      await worker.terminate();
    }
    console.log("done");`;
  expect(runModule(source)).toMatchObject({ status: 0, stdout: "done\n", stderr: "" });
});
