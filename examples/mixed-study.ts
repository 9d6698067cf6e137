// An invented coupling reaction, with every kind of difficulty: labels, whole numbers, a mixture, a
// variable that exists only sometimes, a limit on a measured cost, and runs that fail.
import { Study } from "krige";

const study = await Study.create(
  {
    variables: [
      { name: "catalyst", type: "categorical", values: ["Pd", "Ni", "Cu"] },
      { name: "temperature", type: "discrete", min: 40, max: 140, step: 5, unit: "°C" },
      { name: "passes", type: "integer", min: 1, max: 5 },
      { name: "water", type: "real", min: 0, max: 0.6 },
      { name: "ethanol", type: "real", min: 0, max: 1 },
      { name: "toluene", type: "real", min: 0, max: 1 },
      { name: "stirred", type: "boolean" },
      { name: "rpm", type: "real", min: 100, max: 1500, scale: "log", when: { stirred: true } },
    ],
    constraints: [
      { type: "mixture", name: "solvent", variables: ["water", "ethanol", "toluene"] },
      {
        type: "at_most",
        name: "two solvents",
        count: 2,
        variables: ["water", "ethanol", "toluene"],
      },
      {
        type: "inequality",
        name: "heat load",
        coefficients: { temperature: 1, passes: 10 },
        rhs: 150,
      },
    ],
    objectives: [{ name: "yield", goal: "maximize", unit: "%" }],
    outcomes: [{ name: "cost", max: 20 }],
  },
  {
    onWarning: ({ message }) => {
      console.log(message);
    },
  },
);

await study.run(
  ({ catalyst, temperature, passes, water, ethanol, rpm = 30 }) => {
    if (temperature > 110 && ethanol > 0.5) {
      throw new Error("the solvent boiled over");
    }
    const rate =
      { Pd: 1, Ni: 0.7, Cu: 0.3 }[catalyst] *
      Math.exp((temperature - 110) / 40) *
      (rpm / (rpm + 100));
    const solvent = Math.exp(-4 * ((water - 0.3) ** 2 + (ethanol - 0.7) ** 2));
    return {
      yield: -100 * solvent * Math.expm1(-rate * passes),
      cost: { Pd: 9, Ni: 4, Cu: 2 }[catalyst] * passes,
    };
  },
  { trials: 60, batchSize: 3 },
);

const best = await study.best();
console.log(best?.params);
console.log(
  `Best feasible yield: ${best?.values.yield.toFixed(1) ?? "none"} % at a cost of ${best?.values.cost ?? "none"}`,
);
