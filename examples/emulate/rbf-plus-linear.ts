// A named Gaussian process, whose linear part carries a trend beyond the data.
import { compareEmulators, defineGaussianProcess } from "krige/emulate";

const rbfPlusLinear = defineGaussianProcess({
  name: "RbfPlusLinear",
  kernel: { type: "sum", kernels: ["rbf", "linear"] },
});

const x = Array.from({ length: 100 }, (_, i) => [i / 25]);
const y = x.map(([t = 0], i) => 3 * t + Math.sin(2 * Math.PI * t) + 0.1 * Math.sin(i ** 2));
const comparison = await compareEmulators({ x, y }, { models: [rbfPlusLinear, "rf"] });
console.table(comparison.summary, ["name", "rmse", "r2"]);

const { mean } = await (await comparison.refit()).predict([[10]]);
console.log(`Far beyond the data, at 10: ${mean.get(0, 0).toFixed(1)}, where the truth is 30`);
