import { show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { mapMatrix, type Matrix, toColumns } from "../core/matrix.js";
import { range } from "../core/statistics.js";
import type { Learner } from "../models/model.js";
import { choose, type ModelChoice } from "./catalogue.js";
import { Emulator } from "./emulator.js";

/** Any model that has an uncertainty, as the `model` of a study. It takes no account of known noise. */
export function asLearner(model: ModelChoice): Learner {
  const chosen = choose(model);
  return {
    async fit({ x, y }, { categorical, signal }) {
      const levels = range(x.columns).map((c) =>
        categorical.includes(c) ? [...new Set(x.column(c))] : undefined,
      );
      const inputs = levels.map((own, c) => ({ name: String(c), labels: own?.map(String) }));
      const positions = (points: Matrix): Matrix =>
        mapMatrix(points, (value, c) => levels[c]?.indexOf(value) ?? value);
      const table = { inputs, outputs: ["y"], x: positions(x), y: toColumns(y, "y") };
      const emulator = await Emulator.fitTable(table, chosen, { seed: x.rows, signal });
      return {
        async predict(points, options = {}) {
          const { mean, stdDev } = await emulator.predictPoints(positions(points), options);
          if (stdDev === undefined) {
            throw invalidArgument(
              `${show(chosen.name)} has no uncertainty, so it cannot guide a study. Use an ensemble of it, with bootstrap.`,
            );
          }
          return { mean: mean.data, variance: stdDev.data.map((own) => own ** 2) };
        },
      };
    },
  };
}
