// Compares every model on an epidemic, tests the winner, and keeps it.
import { mkdirSync, writeFileSync } from "node:fs";

import { compareEmulators, Emulator, simulate } from "krige/emulate";
import { comparisonPlot, renderSvg } from "krige/plots";
import { epidemic } from "krige/problems";

const comparison = await compareEmulators(await simulate(epidemic(), 200));
console.table(comparison.summary, ["name", "short", "rmse", "r2"]);
console.table(comparison.folds());
console.log(`R² on the hold-out: ${(await comparison.evaluate()).r2.toFixed(4)}`);

mkdirSync("output", { recursive: true });
writeFileSync("output/epidemic-models.svg", await renderSvg(await comparisonPlot(comparison)));
await (await comparison.refit()).save("output/epidemic.json");

const emulator = await Emulator.load("output/epidemic.json");
const { mean } = await emulator.predict([{ beta: 0.3, gamma: 0.1 }]);
console.log(`Peak at beta 0.3 and gamma 0.1: ${mean.get(0, 0).toFixed(3)}`);
