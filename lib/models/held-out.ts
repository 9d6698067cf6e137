// A model's errors on rows that it has not seen.
import { at } from "../core/checks.js";
import { type Matrix, selectRows } from "../core/matrix.js";
import { range, sum } from "../core/statistics.js";
import { type Dataset, type HeldOutErrors, type Model, selectData } from "./model.js";
import { type Fitting, modelOf, predictWith } from "./output-model.js";

const FOLDS = 5;

/**
 * With each of two or more groups of rows left out in turn or, for a model that has no formula for that, a fifth of them.
 * @param data - What `model` was fitted to.
 */
export async function heldOutErrors(
  model: Model,
  data: Dataset & { readonly x: Matrix },
  groups: readonly (readonly number[])[],
  fitting: Fitting,
): Promise<HeldOutErrors> {
  if (model.leaveOneOut) {
    return model.leaveOneOut(groups, fitting);
  }
  const [error, variance] = [new Float64Array(groups.length), new Float64Array(groups.length)];
  for (const fold of range(Math.min(FOLDS, groups.length))) {
    const held = range(groups.length).filter((g) => g % FOLDS === fold);
    const others = groups.filter((_, g) => g % FOLDS !== fold).flat();
    const points = selectRows(
      data.x,
      held.map((g) => at(at(groups, g), 0)),
    );
    const without = await modelOf(selectData(data, others), fitting, model);
    const predicted = await predictWith(without, points, fitting);
    held.forEach((g, k) => {
      const rows = at(groups, g);
      error[g] = sum(rows.map((row) => at(data.y, row))) / rows.length - at(predicted.mean, k);
      variance[g] = at(predicted.variance, k);
    });
  }
  return { error, variance };
}
