import * as z from "zod";

import { at } from "../../core/checks.js";
import { Matrix, selectRows } from "../../core/matrix.js";
import { deriveSeed, Random } from "../../core/random.js";
import { strictObject } from "../../core/schema.js";
import { range, sum } from "../../core/statistics.js";
import { defineBuiltIn, type ModelType, type Settings } from "../model-type.js";
import { infer, train, type Trained } from "../trained.js";

const schema = strictObject({
  models: z.array(z.unknown()).min(1).max(100).default(["mlp"]),
  copies: z.int().min(1).max(1000).default(4),
  bootstrap: z.boolean().default(false),
});

/**
 * The mean of its members, with their mean variance plus the variance between them.
 * @param resolve - Finds the model that a member names.
 */
export function ensembleOf(
  resolve: (choice: unknown) => { type: ModelType; settings: Settings },
): ModelType {
  return defineBuiltIn<z.infer<typeof schema>, readonly Trained[]>({
    name: "Ensemble",
    short: "ens",
    severalOutputs: true,
    schema,
    tuning: { copies: [2, 4, 6, 8], bootstrap: [false, true] },
    async fit({ x, y }, { models, copies, bootstrap }, { seed, signal }) {
      const members = models.map(resolve).flatMap((member) => range(copies).map(() => member));
      return Promise.all(
        members.map(async ({ type, settings }, k) => {
          const random = new Random(deriveSeed(seed, 2 * k));
          const rows = range(x.rows).map((row) => (bootstrap ? random.below(x.rows) : row));
          const data = { x: selectRows(x, rows), y: selectRows(y, rows) };
          return train(type, settings, data, { seed: deriveSeed(seed, 2 * k + 1), signal });
        }),
      );
    },
    async predict(members, points, options) {
      const parts = await Promise.all(
        members.map(async (member) => infer(member, points, options)),
      );
      const { rows, columns, data } = at(parts, 0).mean;
      const means = data.map(
        (_, k) => sum(parts.map(({ mean }) => at(mean.data, k))) / parts.length,
      );
      const variances = means.map((centre, k) => {
        const within = sum(parts.map(({ variance }) => variance?.data[k] ?? 0)) / parts.length;
        const between = sum(parts.map(({ mean }) => (at(mean.data, k) - centre) ** 2));
        return within + between / Math.max(1, parts.length - 1);
      });
      const isUncertain = parts.length > 1 || at(parts, 0).variance !== undefined;
      return {
        mean: new Matrix(rows, columns, means),
        variance: isUncertain ? new Matrix(rows, columns, variances) : undefined,
      };
    },
  });
}
