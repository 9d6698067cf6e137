// Work for ThreadSanitizer to watch: every kind of job at once, from two JavaScript threads, some of it cut short.
import assert from "node:assert/strict";
import console from "node:console";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { URL } from "node:url";
import { isMainThread, parentPort, Worker } from "node:worker_threads";

import {
  defineKernel,
  design,
  estimateHypervolume,
  GaussianProcess,
  SearchSpace,
  Study,
} from "krige";
import { compareEmulators } from "krige/emulate";
import { dtlz, hartmann } from "krige/problems";

const quiet = { onWarning: () => undefined };
const { definition, evaluate } = hartmann(6);
const points = await design(new SearchSpace(definition.variables), { method: "sobol", count: 300 });
const data = { x: points.map(Object.values), y: points.map((params) => evaluate(params).f) };
const few = { x: data.x.slice(0, 60), y: data.y.slice(0, 60) };

async function optimise(problem, more, options) {
  const study = await Study.create({ ...problem.definition, ...more }, { ...quiet, ...options });
  await study.run(problem.evaluate, { trials: 20, batchSize: 3 });
}

async function shareOneModel() {
  const model = await GaussianProcess.fit(data);
  await Promise.all([
    model.predict(data.x, { gradients: true }),
    model.append(few),
    model.sample(few.x),
  ]);
}

async function abortFit() {
  const controller = new globalThis.AbortController();
  const refused = assert.rejects(GaussianProcess.fit(data, { signal: controller.signal }), {
    code: "ABORTED",
  });
  await setTimeout(1);
  controller.abort();
  await refused;
}

if (isMainThread) {
  const worker = new Worker(new URL(import.meta.url));
  const kernel = defineKernel({
    name: "own",
    covariance: ([a], [b]) => Math.exp(-Math.abs(a - b)),
  });
  const models = [
    "rbf",
    "poly",
    "svm",
    "rf",
    "gb",
    "lgbm",
    { model: "mlp", settings: { epochs: 5 } },
  ];
  await Promise.all([
    once(worker, "message").then(() => worker.terminate()),
    shareOneModel(),
    abortFit(),
    optimise(hartmann(6), { constraints: [{ type: "predicate", test: ({ x1 }) => x1 < 0.9 }] }),
    optimise(
      hartmann(3),
      {},
      {
        acquisition: async (rows, posterior) =>
          (await posterior.predict(rows)).map(({ f }) => -f.mean),
      },
    ),
    optimise(dtlz(2, { objectives: 3 })),
    GaussianProcess.fit(few, { kernel }),
    compareEmulators(few, { models, folds: 2 }),
    estimateHypervolume(data.x, Array(6).fill(0), { goal: "maximize", samples: 20_000 }),
  ]);
  console.log("Every job ended.");
} else {
  await GaussianProcess.fit(few);
  const fitting = shareOneModel();
  parentPort.postMessage("End me.");
  await fitting;
}
