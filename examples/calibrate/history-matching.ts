// Finds every epidemic that peaks at 15 %, and draws them. The picture in the README is this one.
import { mkdirSync, writeFileSync } from "node:fs";

import { Calibration } from "krige/calibrate";
import { renderSvg, report, wavePlot } from "krige/plots";
import { epidemic } from "krige/problems";

const { variables, evaluate } = epidemic();
const calibration = await Calibration.create({
  variables,
  observations: { infection_rate: { mean: 0.15, variance: 0.01 ** 2 } },
});

for (const { number, volume } of await calibration.run(evaluate, { waves: 3, simulations: 20 })) {
  console.log(`Wave ${number} leaves ${(100 * volume).toFixed(1)} % of the space.`);
}

mkdirSync("output", { recursive: true });
const plot = wavePlot(calibration, { title: "Every epidemic that peaks at 15 %" });
writeFileSync("output/epidemic.svg", await renderSvg(plot));
writeFileSync("output/epidemic.html", await report(calibration, { title: "Epidemic" }));
console.log("Wrote output/epidemic.svg and output/epidemic.html");
