// Models many related outputs by their principal components: Higdon, Gattiker, Williams and Rightley (2008), JASA 103.
import { at, show } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { type Abortable, fromNative, runJob } from "../core/job.js";
import {
  joinColumns,
  mapMatrix,
  Matrix,
  selectColumns,
  sliceRows,
  toColumns,
} from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import { extent, moments, range, sum, thinned } from "../core/statistics.js";
import { spansOf } from "./curves.js";
import type { Table } from "./data.js";
import type { FitContext, ModelType, Settings } from "./model-type.js";
import { settingGroups } from "./splits.js";
import { type Moments, train, type Trained } from "./trained.js";
import { type Reduction, type Shift, shifted, type TransformOptions } from "./transform.js";

/** Outputs that are no curve get a model each, unless they are more than this, and half as many components hold this share of their variance. */
const FEW_OUTPUTS = 16;
const RELATED_SHARE = 0.99;

/** Places that may each have a model of their own. */
const MOST_UNREDUCED = 1000;

/** A model that knows its held-out errors takes components by this many, while those errors fall by more than this share. */
const BATCH = 4;
const LEAST_GAIN = 0.05;
const MOST_TRIED = 64;

/** Of a larger table, this many settings tell those errors. */
const MOST_TESTED = 2000;

/** Any other takes enough to leave this share of the variance, which is below its errors. Each one costs a fit. */
const LEFT_SHARE = 1e-4;
const MOST_UNTRIED = 16;

/** With fewer, the axes see so few rows that what they miss is overstated. Each costs an eigendecomposition. */
const FOLDS = 5;

/** Of its value: the deviation of a place that never varies, which a logarithm does not give back exactly. */
const ROUNDING = 1e-14;

/** Columns that share components. */
interface Group extends Shift {
  readonly columns: readonly number[];
  /** Rows × columns, shifted. */
  readonly values: Matrix;
  /** Unit vectors, one a row, and the variance along each. Those of the axes that are left out follow. */
  readonly axes: Matrix;
  readonly variances: Float64Array;
}

interface Learning extends FitContext {
  readonly type: ModelType;
  readonly settings: Settings;
  /** The model's features. */
  readonly x: Matrix;
  /** Rows that share a setting. */
  readonly replicates: readonly (readonly number[])[];
}

export interface Reduced {
  readonly outputs: Shift;
  readonly reduction: Reduction;
  readonly trained: Trained;
  /** Rows × columns: what the axes miss of each row, less what they would had they not seen it. */
  readonly optimism: Matrix;
}

/** `left` · `right`, or with `transposed` `left` · `right`ᵀ. */
export async function product(
  left: Matrix,
  right: Matrix,
  { signal }: Abortable,
  transposed: boolean = false,
): Promise<Matrix> {
  return fromNative(await runJob((engine) => engine.multiply({ left, right, transposed }), signal));
}

/** From components to standardised outputs. The components' errors are taken to be independent. */
export async function restored(
  { mean, variance }: Moments,
  { loadings, cutOff }: Reduction,
  options: Abortable,
): Promise<Moments> {
  const squares = mapMatrix(loadings, (loading) => loading ** 2);
  const [means, variances] = await Promise.all([
    product(mean, loadings, options),
    variance && product(variance, squares, options),
  ]);
  for (let k = 0; variances && k < variances.data.length; k++) {
    variances.data[k] = (variances.data[k] ?? NaN) + (cutOff[k % cutOff.length] ?? NaN);
  }
  return { mean: means, variance: variances };
}

/** The places of a curve share one scale, or those where little happens would count as much as its peak. */
async function groupOf(
  y: Matrix,
  columns: readonly number[],
  isCurve: boolean,
  count: number,
  { signal }: Abortable,
): Promise<Group> {
  const spreads = columns.map((j) => moments(y.column(j)));
  const deviations = spreads.map(({ stdDev }) => stdDev);
  const largest = extent(deviations).max;
  const shift = {
    offsets: spreads.map(({ mean }) => mean),
    scales: deviations.map((stdDev) => (isCurve ? largest : stdDev) || 1),
  };
  const values = shifted(selectColumns(y, columns), shift);
  const found = await runJob((engine) => engine.leadingAxes({ rows: values, count }), signal);
  // Rounding must not move a place that never varies.
  const all = found.axes ? fromNative(found.axes) : new Matrix(0, columns.length);
  const axes = mapMatrix(all, (value, j) => (deviations[j] === 0 ? 0 : value));
  return { ...shift, columns, values, axes, variances: found.variances };
}

function varianceBeyond({ variances }: Group, count: number): number {
  return variances.subarray(count).reduce((total, variance) => total + variance, 0);
}

/** The fewest components that leave at most this share of the variance, or all that there are. */
function countLeaving(group: Group, share: number): number {
  const allowed = share * varianceBeyond(group, 0);
  const { rows } = group.axes;
  return range(rows).find((count) => varianceBeyond(group, count) <= allowed) ?? rows;
}

async function groupsOf(
  { y, curves = [] }: Table,
  wanted: number | undefined,
  options: Abortable,
): Promise<Group[]> {
  const most = wanted ?? MOST_TRIED;
  const plain = spansOf(y.columns, curves).flatMap(({ first, curve }) => (curve ? [] : [first]));
  const groups = await Promise.all(
    curves.map(async ({ first, count }) => {
      const columns = range(count).map((place) => first + place);
      return groupOf(y, columns, true, most, options);
    }),
  );
  const isAsked = wanted !== undefined && curves.length === 0;
  if (isAsked && wanted > y.columns) {
    throw invalidArgument(
      `reduceOutputs asks for ${wanted} components of ${y.columns} outputs. Ask for fewer.`,
    );
  }
  if (!isAsked && plain.length <= FEW_OUTPUTS) {
    return groups;
  }
  const group = await groupOf(y, plain, false, most, options);
  const half = Math.min(most, Math.floor(Math.min(plain.length, y.rows) / 2));
  const areRelated = varianceBeyond(group, half) <= (1 - RELATED_SHARE) * varianceBeyond(group, 0);
  return isAsked || areRelated ? [...groups, group] : groups;
}

/** Takes components while they lower the leave-one-out error of the whole group. */
async function trainWhileUseful(
  group: Group,
  scores: Matrix,
  { type, settings, x, replicates, seed, signal }: Learning,
): Promise<unknown[]> {
  const states: unknown[] = [];
  const tested = thinned(replicates, MOST_TESTED);
  const rows = tested.flat();
  let modelError = 0;
  while (states.length < scores.columns) {
    const [first, before] = [states.length, modelError + varianceBeyond(group, states.length)];
    const y = selectColumns(scores, range(scores.columns).slice(first, first + BATCH));
    const batch = await train(type, settings, { x, y }, { seed: deriveSeed(seed, first), signal });
    const errors = await Promise.all(
      batch.states.map(async (state, k) => {
        const heldOut = await type.leaveOneOut?.(state, tested, { signal });
        const { data } = toColumns(heldOut?.mean, "mean");
        const squares = Float64Array.from(rows, (row) => (y.get(row, k) - at(data, row)) ** 2);
        return moments(squares).mean * at(group.variances, first + k);
      }),
    );
    states.push(...batch.states);
    modelError += sum(errors);
    const left = varianceBeyond(group, states.length);
    if (left < LEAST_GAIN * modelError || modelError + left > (1 - LEAST_GAIN) * before) {
      break;
    }
  }
  return states;
}

/** Of one group: what its models learn, how that maps back, and what is missed. */
interface Components {
  readonly group: Group;
  readonly scores: Matrix;
  readonly loadings: Matrix;
  /** Rows × columns, beyond axes that had not seen the row. */
  readonly remainders: Matrix;
  /** If they are trained already. */
  readonly states?: readonly unknown[];
}

async function componentsOf(
  group: Group,
  wanted: number | undefined,
  learning: Learning,
): Promise<Components> {
  const { values, variances } = group;
  const { type, replicates, signal } = learning;
  // A constant has no axes, and one component that is always 0.
  const axes = group.axes.rows > 0 ? group.axes : new Matrix(1, values.columns);
  // One model of all components should mind the large ones most.
  const scaleOf = (k: number): number => Math.sqrt(at(variances, type.severalOutputs ? 0 : k)) || 1;
  const projected = await product(values, axes, learning, true);
  const scores = mapMatrix(projected, (score, k) => score / scaleOf(k));
  const states = isTried(wanted, learning)
    ? await trainWhileUseful(group, scores, learning)
    : undefined;
  const untried = Math.min(MOST_UNTRIED, countLeaving(group, LEFT_SHARE)) || 1;
  const count = states?.length ?? (wanted === undefined ? untried : axes.rows);
  const folds = new Float64Array(values.rows);
  replicates.forEach((rows, g) => {
    rows.forEach((row) => (folds[row] = g % FOLDS));
  });
  const loadings = sliceRows(axes, 0, count).data.map(
    (value, k) => value * scaleOf(Math.floor(k / values.columns)),
  );
  return {
    ...{ group, states, scores: selectColumns(scores, range(count)) },
    loadings: new Matrix(count, values.columns, loadings),
    remainders: fromNative(
      await runJob((engine) => engine.heldOutRemainders({ rows: values, folds, count }), signal),
    ),
  };
}

function isTried(wanted: number | undefined, { type, replicates }: Learning): boolean {
  return wanted === undefined && type.leaveOneOut !== undefined && replicates.length > BATCH;
}

function checkUnreduced({ curves = [] }: Table): void {
  const long = curves.find(({ count }) => count > MOST_UNREDUCED);
  if (long) {
    throw new KrigeError(
      "LIMIT_EXCEEDED",
      `${show(long.name)} has ${long.count} places, and at most ${MOST_UNREDUCED} may each have a model. Leave reduceOutputs on.`,
    );
  }
}

/**
 * `undefined` if there is nothing to reduce.
 * @param table - With `y` on the scale that is modelled.
 * @param shift - Of the outputs. It stands for those that are not reduced.
 */
export async function trainReduced(
  table: Table,
  shift: Shift,
  { reduceOutputs }: TransformOptions,
  given: Omit<Learning, "replicates">,
): Promise<Reduced | undefined> {
  if (reduceOutputs === false) {
    checkUnreduced(table);
    return undefined;
  }
  const wanted = reduceOutputs === true ? undefined : reduceOutputs;
  const groups = await groupsOf(table, wanted, given);
  if (groups.length === 0) {
    return undefined;
  }
  const { y } = table;
  const learning = { ...given, replicates: settingGroups(table) };
  const parts = await Promise.all(groups.map(async (own) => componentsOf(own, wanted, learning)));
  const grouped = new Set(groups.flatMap(({ columns }) => columns));
  const single = range(y.columns).filter((j) => !grouped.has(j));

  const count = sum(parts.map(({ scores }) => scores.columns)) + single.length;
  const [offsets, scales] = [[...shift.offsets], [...shift.scales]];
  const [loadings, cutOff] = [new Matrix(count, y.columns), new Float64Array(y.columns)];
  const optimism = new Matrix(y.rows, y.columns);
  let first = 0;
  for (const { group, scores, loadings: own, remainders } of parts) {
    const { columns, values } = group;
    const kept = await product(scores, own, learning);
    columns.forEach((j, c) => {
      [offsets[j], scales[j]] = [at(group.offsets, c), at(group.scales, c)];
      cutOff[j] = ((ROUNDING * at(offsets, j)) / at(scales, j)) ** 2;
      own.column(c).forEach((loading, k) => (loadings.data[(first + k) * y.columns + j] = loading));
    });
    for (let k = 0; k < values.data.length; k++) {
      const j = columns[k % columns.length] ?? NaN;
      const remainder = remainders.data[k] ?? NaN;
      cutOff[j] = (cutOff[j] ?? NaN) + remainder ** 2 / y.rows;
      optimism.data[Math.floor(k / columns.length) * y.columns + j] =
        (values.data[k] ?? NaN) - (kept.data[k] ?? NaN) - remainder;
    }
    first += own.rows;
  }
  single.forEach((j, k) => (loadings.data[(first + k) * y.columns + j] = 1));

  const { type, settings, x } = learning;
  const untrained = joinColumns([
    ...parts.filter(({ states }) => !states).map(({ scores }) => scores),
    mapMatrix(selectColumns(y, single), (value, k) => {
      const j = at(single, k);
      return (value - at(offsets, j)) / at(scales, j);
    }),
  ]);
  const rest = await train(type, settings, { x, y: untrained }, learning);
  const states = [...parts.flatMap((part) => part.states ?? []), ...rest.states];
  return {
    ...{ outputs: { offsets, scales }, reduction: { loadings, cutOff }, optimism },
    trained: { type, states, outputs: count },
  };
}
