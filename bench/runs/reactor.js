// The reactor study, once for each seed: `reactor.js SEEDS INITIAL BATCHES`. Prints JSON.
import { Study } from "krige";
import { reactor } from "krige/problems";

import { peakMegabytes } from "./memory.js";

const BATCH_SIZE = 4;
const [seeds = 0, initial = 0, batches = 0] = process.argv.slice(2).map(Number);
const { definition, evaluate } = reactor();

const runs = [];
for (let seed = 0; seed < seeds; seed++) {
  const started = performance.now();
  const study = await Study.create({ ...definition, initial_trials: initial, seed });
  await study.run(evaluate, { trials: initial + batches * BATCH_SIZE, batchSize: BATCH_SIZE });
  const seconds = (performance.now() - started) / 1000;
  runs.push({ seconds, hypervolume: await study.hypervolume(), megabytes: peakMegabytes() });
}
console.log(JSON.stringify(runs));
