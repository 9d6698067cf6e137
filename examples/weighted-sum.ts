// Traces the reactor's trade-off with one search for each weight of yield against selectivity.
import { design, SearchSpace, weightedSumSweep } from "krige";
import { reactor } from "krige/problems";

const { definition, evaluate } = reactor();

const start = await design(new SearchSpace(definition.variables), {
  method: "latin_hypercube",
  count: 10,
  seed: 1,
});
const data = start
  .map((params) => ({
    temperature: Number(params.temperature),
    ph: Number(params.ph),
    minutes: Number(params.minutes),
  }))
  .map((conditions) => ({ ...conditions, ...evaluate(conditions) }));

const weights = [0, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1];
const optima = await weightedSumSweep(definition, evaluate, { weights, trials: 25, data });

console.log("Weight of yield   Yield %   Selectivity %");
for (const {
  weights: [weight = NaN],
  best,
} of optima) {
  if (best) {
    const { yield: made, selectivity } = best.values;
    console.log(
      `${weight.toFixed(2).padStart(15)}${made.toFixed(1).padStart(10)}${selectivity.toFixed(1).padStart(16)}`,
    );
  }
}
