// Whether a positive curve is better modelled as its logarithm, as growth and decay often are.
import { at } from "../core/checks.js";
import { selectColumns } from "../core/matrix.js";
import { Random } from "../core/random.js";
import { sum } from "../core/statistics.js";
import type { Curve } from "./curves.js";
import { rowsOf, type Table } from "./data.js";
import type { Tested } from "./scores.js";

/** Over a narrower range a logarithm is nearly a straight line, and not worth a trial. */
const LEAST_RATIO = 100;

/** A logarithm's errors have the heavier tail, so it has to leave less than this share of the squared errors. */
const WINNING_SHARE = 0.7;

/** The two trial fits see at most this many runs and places, which keeps them cheap beside the real one. */
const SAMPLE_SIZE = 100;

/** Fits a model to `table`, and predicts each run without it. Empty if the runs are too few. */
export type HoldOut = (table: Table, logOutputs: readonly string[]) => Promise<readonly Tested[]>;

function spansDecades({ y }: Table, { first, count }: Curve): boolean {
  let [least, greatest] = [Infinity, 0];
  for (let start = first; start < y.data.length && least > 0; start += y.columns) {
    for (let k = start; k < start + count; k++) {
      least = Math.min(least, y.data[k] ?? NaN);
      greatest = Math.max(greatest, y.data[k] ?? NaN);
    }
  }
  return least > 0 && greatest > LEAST_RATIO * least;
}

/** At random, since even steps would fall on a few lines of a field. */
function sampleOf(table: Table, { name, first, count }: Curve): Table {
  const random = new Random(0);
  const some = (total: number): number[] => [...random.permutation(total).slice(0, SAMPLE_SIZE)];
  const { inputs, x, y } = rowsOf(table, some(table.x.rows));
  const columns = some(count).map((place) => first + place);
  return {
    ...{ inputs, x, y: selectColumns(y, columns) },
    outputs: columns.map((j) => at(table.outputs, j)),
    curves: [{ name, at: { shape: [columns.length] }, first: 0, count: columns.length }],
  };
}

function squaredErrors(tested: readonly Tested[], toOwnUnits: (value: number) => number): number {
  return sum(
    tested.map(({ y, mean }) =>
      y.data.reduce(
        (total, actual, k) => total + (toOwnUnits(actual) - toOwnUnits(at(mean.data, k))) ** 2,
        0,
      ),
    ),
  );
}

/** The names of the curves whose held-out errors, in their own units, are clearly smaller as logarithms. */
export async function curvesBetterLogged(table: Table, holdOut: HoldOut): Promise<string[]> {
  const chosen = (table.curves ?? [])
    .filter((curve) => spansDecades(table, curve))
    .map(async (curve) => {
      const sample = sampleOf(table, curve);
      const [plain, logged] = await Promise.all([
        holdOut(sample, []),
        holdOut(sample, [curve.name]),
      ]);
      const limit = WINNING_SHARE * squaredErrors(plain, Number);
      return logged.length > 0 && squaredErrors(logged, Math.exp) < limit ? [curve.name] : [];
    });
  return (await Promise.all(chosen)).flat();
}
