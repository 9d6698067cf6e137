// Asks the engine what closed forms can answer. It runs on each platform, from a user's project.
import assert from "node:assert/strict";
import console from "node:console";

import { defineKernel, engineInfo, GaussianProcess, hypervolume } from "krige";
import { Emulator } from "krige/emulate";

function assertClose(actual, expected, tolerance, what) {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${what} is ${actual}, not ${expected}`);
}

// With the kernel exp(−|a − b|) on a line, the process is Markov: a prediction depends on its two neighbours alone, and the
// likelihood is a product of steps. So many rows take the blocked factorisation, on several threads.
const [rows, step] = [400, 0.25];
const x = Array.from({ length: rows }, (_, i) => [i * step]);
const y = x.map(([t]) => Math.sin(t));
const exact = { mean: "zero", noiseVariance: 1e-12 };
const kernel = { type: "matern12", variance: 1, lengthscale: 1 };
const model = await GaussianProcess.fit({ x, y }, { ...exact, kernel });
const midpoints = x.slice(1).map(([t]) => [t - step / 2]);
const { mean, variance } = await model.predict(midpoints);
const between = (i) => (y[i] + y[i + 1]) / (2 * Math.cosh(step / 2));
midpoints.forEach((_, i) => {
  assertClose(mean[i], between(i), 1e-8, "A mean");
  assertClose(variance[i], Math.tanh(step / 2), 1e-8, "A variance");
});
const logNormal = (error, spread) => -(error ** 2 / spread + Math.log(2 * Math.PI * spread)) / 2;
const kept = Math.exp(-step);
const steps = y.slice(1).map((value, i) => logNormal(value - kept * y[i], 1 - kept ** 2));
const logLikelihood = steps.reduce((a, b) => a + b, logNormal(y[0], 1));
assertClose(model.logLikelihood, logLikelihood, 1e-6, "The log likelihood");

// The same kernel in JavaScript, which the engine's threads call. What it throws has to unwind them.
const few = { x: x.slice(0, 9), y: y.slice(0, 9) };
const own = (name, covariance) => ({ ...exact, kernel: defineKernel({ name, covariance }) });
const called = await GaussianProcess.fit(
  few,
  own("markov", ([a], [b]) => Math.exp(-Math.abs(a - b))),
);
assertClose((await called.predict([midpoints[3]])).mean[0], between(3), 1e-8, "Its mean");
await assert.rejects(
  GaussianProcess.fit(
    few,
    own("broken", () => assert.fail("No value")),
  ),
  /No value/,
);

// The whole points of a + b + c = n dominate C(n, 3) unit cubes.
const front = Array.from({ length: 31 }, (_, a) =>
  Array.from({ length: 31 - a }, (_, b) => [a, b, 30 - a - b]),
).flat();
assertClose(await hypervolume(front, [0, 0, 0], { goal: "maximize" }), 4060, 1e-9, "A hypervolume");

// Each learner recovers a quadratic that spans 0 to 3, and those that can hold one do so exactly.
const quadratic = ([a, b]) => a + 2 * b * b;
const grid = Array.from({ length: 225 }, (_, k) => [(k % 15) / 14, Math.floor(k / 15) / 14]);
const data = { x: grid, y: grid.map((point) => [quadratic(point)]) };
const tolerances = {
  poly: 1e-9,
  rbf: 1e-3,
  gp: 1e-3,
  svm: 0.2,
  rf: 0.2,
  gb: 0.2,
  lgbm: 0.3,
  mlp: 0.2,
};
for (const [name, tolerance] of Object.entries(tolerances)) {
  const emulator = await Emulator.fit(data, { model: name, calibrateIntervals: false });
  const [[predicted]] = (await emulator.predict([[0.33, 0.8]])).mean.toArray();
  assertClose(predicted, quadratic([0.33, 0.8]), tolerance, `The prediction of ${name}`);
}

console.log(engineInfo().instructionSet);
