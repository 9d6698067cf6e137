// What an emulator's model makes of its own rows when it has not seen them.
import { at } from "../core/checks.js";
import { throwIfAborted } from "../core/errors.js";
import { joinColumns, mapMatrix, type Matrix, selectRows, toColumns } from "../core/matrix.js";
import { deriveSeed, Random } from "../core/random.js";
import { type Table, rowsOf } from "./data.js";
import type { Emulator } from "./emulator.js";
import type { FitContext } from "./model-type.js";
import type { Tested } from "./scores.js";
import { settingGroups, splitRows } from "./splits.js";
import { widthOf } from "./transform.js";

/** With fewer settings, held-out errors say more of the gaps between them than of the model. */
const FEWEST_SETTINGS = 6;

/** More folds cost more fits. With fewer, each fit has so few rows that the intervals come out too wide. */
const FOLDS = 5;

/** No further fold is fitted once this many rows are tested, which pins the coverage to about a percent. */
const ENOUGH_ROWS = 400;

/** Of a larger table, this many settings are left out in turn. They pin the coverage to a third of a percent. */
const MOST_LEFT_OUT = 5000;

export interface HeldOut extends Tested {
  /** Of an emulator with reduced outputs: rows × its components. */
  readonly componentVariance?: Matrix;
}

/**
 * With the model's own deviations, on the scale that it models. Empty if the rows are too few to tell.
 * @param emulator - Fitted to `table`, and not yet checked.
 */
export async function heldOutRows(
  emulator: Emulator,
  table: Table,
  { seed, signal }: FitContext,
): Promise<HeldOut[]> {
  const { type, states } = emulator.contents.trained;
  const groups = settingGroups(table);
  if (groups.length < FEWEST_SETTINGS) {
    return [];
  }
  if (type.leaveOneOut) {
    const places = new Random(seed).permutation(groups.length);
    const some = groups.filter((_, g) => at(places, g) < MOST_LEFT_OUT);
    const rows = some.flat().sort((a, b) => a - b);
    const each = await Promise.all(
      states.map(async (state) => type.leaveOneOut?.(state, some, { signal })),
    );
    const gather = (key: "mean" | "variance"): Matrix =>
      joinColumns(each.map((own) => selectRows(toColumns(own?.[key], key), rows)));
    // The same rows chose the hyperparameters, which flatters as in Akaike's final prediction error.
    const flattery = 1 + (2 * (widthOf(table.inputs) + 2)) / groups.length;
    const variance = mapMatrix(gather("variance"), (value) => value / flattery);
    const { mean, stdDev } = await emulator.unscaled(
      { mean: gather("mean"), variance },
      { signal },
    );
    // The principal axes have seen every row.
    const { scales } = emulator.contents.transform.outputs;
    rows.forEach((row, r) => {
      const [optimism = [], predicted] = [emulator.optimism?.row(row), mean.row(r)];
      for (let j = 0; j < optimism.length; j++) {
        predicted[j] = (predicted[j] ?? NaN) + (optimism[j] ?? NaN) * (scales[j] ?? NaN);
      }
    });
    const tested = rows.length === table.y.rows ? table : rowsOf(table, rows);
    const [y, { curves }] = [emulator.modelledOutputs(tested), emulator];
    return [{ y, mean, stdDev, curves, componentVariance: variance }];
  }
  const { folds } = splitRows(table, { holdOut: 0, folds: FOLDS }, seed);
  const tests = folds
    .slice(0, Math.ceil(ENOUGH_ROWS / at(folds, 0).test.length))
    .map(async ({ train, test }, k) => {
      const without = await emulator.refitTable(rowsOf(table, train), [type], {
        seed: deriveSeed(seed, k),
        signal,
      });
      const unseen = rowsOf(table, test);
      // The fold's components are others, so the whole model's variances stand in for theirs.
      const whole = emulator.optimism && (await emulator.predictComponents(unseen.x, { signal }));
      return { ...(await without.test(unseen, { signal })), componentVariance: whole?.variance };
    });
  // A model may need more rows than a fold has, which shows only that it cannot be checked.
  return Promise.all(tests).catch(() => {
    throwIfAborted(signal);
    return [];
  });
}
