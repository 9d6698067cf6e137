// One fit and prediction in a process of its own, so that its peak memory is its own. It takes the file of
// peers/large_tables.py, and prints the scores as JSON.
import { readFileSync } from "node:fs";

import { Matrix } from "krige";
import { Emulator } from "krige/emulate";

import { peakMegabytes } from "./memory.js";

const [path = "", ...sizes] = process.argv.slice(2);
const [columns = NaN, trainingRows = NaN] = sizes.map(Number);
const numbers = new Float64Array(new Uint8Array(readFileSync(path)).buffer);

/** @param {Float64Array} rows */
function examplesOf(rows) {
  const x = new Matrix(rows.length / columns, columns - 1);
  const y = new Float64Array(x.rows);
  for (let row = 0; row < x.rows; row++) {
    x.row(row).set(rows.subarray(row * columns, (row + 1) * columns - 1));
    y[row] = rows[(row + 1) * columns - 1] ?? NaN;
  }
  return { x, y };
}

const training = examplesOf(numbers.subarray(0, trainingRows * columns));
const { x, y } = examplesOf(numbers.subarray(trainingRows * columns));

const started = performance.now();
const emulator = await Emulator.fit(training, { onWarning: () => undefined });
const { mean, stdDev } = await emulator.predict(x);
const seconds = (performance.now() - started) / 1000;

const errors = y.map((value, row) => Math.abs(value - mean.get(row, 0)));
console.log(
  JSON.stringify({
    seconds,
    rmse: Math.hypot(...errors) / Math.sqrt(y.length),
    coverage:
      errors.filter((own, row) => own <= 1.96 * (stdDev?.get(row, 0) ?? 0)).length / y.length,
    megabytes: peakMegabytes(),
  }),
);
