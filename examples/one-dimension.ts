// Minimises Forrester's function, which has a deep minimum at 0.757 and a shallow one to mislead.
import { mesh, Study } from "krige";

const forrester = ({ x }: { x: number }): number => (6 * x - 2) ** 2 * Math.sin(12 * x - 4);

const study = await Study.create({
  variables: [{ name: "x", type: "real", min: 0, max: 1 }],
  objectives: [{ name: "y", goal: "minimize" }],
  acquisition: "EI",
  initial_trials: 4,
});
await study.add([0, 0.25, 0.5, 1].map((x) => ({ x, y: forrester({ x }) })));
await study.run(forrester, { trials: 20 });

const line = mesh(study.space, ["x"], { points: 11 }).points.map(({ x }) => ({ x: Number(x) }));
const estimates = await study.predict(line);
console.log("   x     true   predicted");
line.forEach(({ x }, index) => {
  const { mean = NaN, stdDev = NaN } = estimates[index]?.y ?? {};
  console.log(
    `${x.toFixed(2)}${forrester({ x }).toFixed(2).padStart(9)}${mean.toFixed(2).padStart(9)} ± ${stdDev.toFixed(2)}`,
  );
});

const { observed, predicted } = await study.optimum();
if (observed && predicted) {
  console.log(
    `\nBest observed:  y = ${observed.values.y.toFixed(3)} at x = ${observed.params.x.toFixed(3)}`,
  );
  console.log(
    `Best predicted: y = ${predicted.values.y.mean.toFixed(3)} at x = ${predicted.params.x.toFixed(3)}`,
  );
}
