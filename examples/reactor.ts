// Finds the trade-off between yield and selectivity in a reactor that turns fructose into HMF.
// `npm start` runs this.
import { mkdir, writeFile } from "node:fs/promises";

import { Presets, SingleBar } from "cli-progress";
import { Study } from "krige";
import { paretoPlot, renderSvg } from "krige/plots";
import { reactor } from "krige/problems";

const TRIALS = 130;
const PLOT = "output/reactor-front.svg";

const problem = reactor();
const study = await Study.create({ ...problem.definition, initial_trials: 10, seed: 1 });

const bar = new SingleBar(
  { format: "Reactor {bar} {value}/{total} trials", noTTYOutput: true, notTTYSchedule: 500 },
  Presets.shades_classic,
);
const started = performance.now();
bar.start(TRIALS, 0);
await study.run(problem.evaluate, {
  trials: TRIALS,
  batchSize: 4,
  onTrial: (_trial, finished) => {
    bar.update(finished);
  },
});
bar.stop();
const seconds = (performance.now() - started) / 1000;

const front = await study.paretoFront();
const table = [
  ["Trial", "Temperature °C", "pH", "Minutes", "Yield %", "Selectivity %"],
  ...front.map(({ id, params, values }) => [
    String(id),
    params.temperature.toFixed(1),
    params.ph.toFixed(2),
    params.minutes.toFixed(4),
    values.yield.toFixed(2),
    values.selectivity.toFixed(2),
  ]),
];
const widths = [5, 16, 6, 10, 9, 15];
for (const row of table) {
  console.log(row.map((cell, column) => cell.padStart(widths[column] ?? 0)).join(""));
}

await mkdir("output", { recursive: true });
await writeFile(PLOT, await renderSvg(await paretoPlot(study, { title: "Fructose to HMF" })));

const volume = await study.hypervolume();
console.log(
  `\n${front.length} of ${TRIALS} trials are on the Pareto front, found in ${seconds.toFixed(1)} s.`,
);
console.log(
  `Hypervolume above (10, 10): ${volume.toFixed(1)}. The true front has ${problem.optimum}.`,
);
console.log(`The front is drawn in ${PLOT}`);
