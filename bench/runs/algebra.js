// Krige's side of peers/algebra.py: `algebra.js likelihood|predict POINTS`. Prints seconds and peak memory.
import { readFileSync } from "node:fs";

import { GaussianProcess, Matrix } from "krige";

import { peakMegabytes } from "./memory.js";

/** @type {unknown} */
const input = JSON.parse(readFileSync(0, "utf8"));
const { x, y, lengthscale, noise } =
  /** @type {{ x: number[][], y: number[], lengthscale: number, noise: number }} */ (input);
const model = await GaussianProcess.fit(
  { x, y },
  { kernel: { type: "matern52", lengthscale, variance: 1 }, noiseVariance: noise, mean: 0 },
);

const points = new Matrix(Number(process.argv[3] ?? 0), x[0]?.length ?? 0);
for (let i = 0; i < points.data.length; i++) {
  points.data[i] = Math.random();
}
const isLikelihood = process.argv[2] === "likelihood";
const times = [];
for (let round = 0; round < (isLikelihood ? 5 : 1); round++) {
  const started = performance.now();
  // The gradient is computed from nothing: the covariance, its factor and the likelihood are all made again.
  await (isLikelihood ? model.logLikelihoodGradient() : model.predict(points));
  times.push((performance.now() - started) / 1000);
}
console.log(JSON.stringify({ times, megabytes: peakMegabytes() }));
