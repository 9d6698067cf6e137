// A random search of two models' settings, with other scaling and folds than the defaults.
import { compareEmulators, simulate } from "krige/emulate";
import { epidemic } from "krige/problems";

const data = await simulate(epidemic(), 200);
const options = { models: ["svm", "rf"], scale: "minmax", pca: 0.99, folds: 3 } as const;
for (const tune of [0, 10]) {
  const { name, r2, settings } = (await compareEmulators(data, { ...options, tune })).summaryOf();
  console.log(
    `After ${tune} draws: ${name} has R² ${r2.toFixed(4)} with ${JSON.stringify(settings)}`,
  );
}
