// One comparison for a projectile's distance and its speed at impact.
import { compareEmulators, simulate } from "krige/emulate";
import { projectile } from "krige/problems";

const data = await simulate(projectile(), 150);
const comparison = await compareEmulators(data, { models: ["gp", "rbf", "svm", "gb", "mlp"] });
console.table(comparison.summary, ["name", "r2"]);
for (const [output, { r2 }] of Object.entries((await comparison.evaluate()).outputs)) {
  console.log(`${output}: R² ${r2.toFixed(3)} on the hold-out`);
}
