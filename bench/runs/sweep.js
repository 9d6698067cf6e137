// One sweep in a process of its own, with no TypeScript loader, so that its peak memory is its own.
// Prints the timings as JSON.
import { design, Study } from "krige";

import { peakMegabytes } from "./memory.js";

const [storage, count, batchSize] = process.argv.slice(2);
const trials = Number(count);
/** @type {import("krige").Variable[]} */
const variables = ["a", "b"].map((name) => ({ name, type: "real", min: 0, max: 1 }));

const started = performance.now();
const study = await Study.create(
  { variables, objectives: [{ name: "y", goal: "maximize" }] },
  { storage },
);
const points = await design(study.space, { method: "random", count: trials, seed: 0 });
/** @type {number[]} */
const marks = [];
await study.sweep(({ a, b }) => Number(a) + Number(b), points, {
  batchSize: Number(batchSize),
  onTrial(_, finished) {
    if (finished === 1 || finished % (trials / 10) === 0) {
      marks.push(performance.now());
    }
  },
});
await study.close();

console.log(
  JSON.stringify({
    seconds: (performance.now() - started) / 1000,
    tenths: marks.slice(1).map((mark, index) => (mark - (marks[index] ?? NaN)) / 1000),
    megabytes: peakMegabytes(),
  }),
);
