// Finds the two rate constants of A → B → C from noisy measurements of B, with their uncertainty. The measurements are made up.
import { mkdirSync, writeFileSync } from "node:fs";

import { Calibration } from "krige/calibrate";
import { cornerPlot, predictivePlot, renderSvg, report } from "krige/plots";

const minutes = [1, 2, 4, 6, 9, 12, 16, 20, 25, 30];
const measured = [0.271, 0.419, 0.617, 0.628, 0.553, 0.467, 0.301, 0.243, 0.139, 0.112];

const calibration = await Calibration.create({
  variables: [
    { name: "k1", type: "real", min: 0.15, max: 1, scale: "log", unit: "1/min" },
    { name: "k2", type: "real", min: 0.01, max: 0.14, scale: "log", unit: "1/min" },
  ],
  outputs: [{ name: "B", at: minutes }],
  observations: { B: { mean: measured, variance: 0.02 ** 2, unit: "mol/L" } },
  initial_trials: 40,
});
await calibration.run(
  ({ k1, k2 }) => ({
    B: minutes.map((t) => (k1 / (k1 - k2)) * (Math.exp(-k2 * t) - Math.exp(-k1 * t))),
  }),
  { waves: 1, simulations: 10 },
);

const { summary } = await calibration.posterior();
for (const [name, { quantiles, effectiveDraws }] of Object.entries(summary)) {
  const [low, high] = [quantiles[0.05].toFixed(3), quantiles[0.95].toFixed(3)];
  console.log(`${name} is ${low} to ${high}, from ${effectiveDraws.toFixed(0)} effective draws.`);
}

mkdirSync("output", { recursive: true });
writeFileSync("output/rates.svg", await renderSvg(cornerPlot(calibration)));
writeFileSync("output/rates-fit.svg", await renderSvg(predictivePlot(calibration)));
writeFileSync("output/rates.html", await report(calibration, { title: "Rate constants" }));
console.log("Wrote output/rates.svg, output/rates-fit.svg and output/rates.html");
