// Where an emulator has rows. No held-out error says how it does elsewhere.
import { at, show, showAll } from "../core/checks.js";
import { type Abortable, fromNative, runJob } from "../core/job.js";
import { joinColumns, Matrix } from "../core/matrix.js";
import { extent, moments, range } from "../core/statistics.js";
import type { KrigeWarning } from "../core/warnings.js";
import type { Equality } from "../space/balance.js";
import type { Input, Table } from "./data.js";
import type { Contents } from "./saved.js";

/** A point may be this share of an input's range beyond it. Rows seldom reach the very ends of a design's. */
const MARGIN = 0.1;

/** Standardised inputs depend on each other if some direction has less variance than this: a correlation of 0.95. */
const THIN_VARIANCE = 0.05;

/** With fewer rows for each input, some direction is thin by chance. */
const ROWS_FOR_EACH_INPUT = 3;

/** An input with less than this share of the greatest weight has it by chance. */
const SLIGHT_WEIGHT = 0.05;

/** A weighted sum of inputs that hardly varies over the rows, as that of a mixture's parts does. */
export interface Dependency {
  /** For each input, on its own scale. The sum counts deviations of the inputs. */
  readonly weights: readonly number[];
  readonly min: number;
  readonly max: number;
  /** Of the inputs that have a weight. */
  readonly names: readonly string[];
}

function onItsScale(value: number, { scale }: Input): number {
  return scale ? Math.log(value) : value;
}

function sumsOf(x: Matrix, inputs: readonly Input[], weights: readonly number[]): number[] {
  return range(x.rows).map((row) =>
    inputs.reduce(
      (total, input, c) => total + at(weights, c) * onItsScale(x.get(row, c), input),
      0,
    ),
  );
}

export async function dependenciesOf(
  { x, inputs }: Table,
  { signal }: Abortable,
): Promise<Dependency[]> {
  const varied = inputs.flatMap((input, c) => {
    const values = x.column(c).map((value) => onItsScale(value, input));
    const { mean, stdDev } = moments(values);
    const column = new Matrix(
      x.rows,
      1,
      values.map((value) => (value - mean) / stdDev),
    );
    return input.labels || stdDev === 0 ? [] : [{ c, name: input.name, stdDev, column }];
  });
  if (varied.length < 2 || x.rows < ROWS_FOR_EACH_INPUT * (varied.length + 1)) {
    return [];
  }
  const points = joinColumns(varied.map(({ column }) => column));
  const { axes, variances } = await runJob((engine) => engine.principalAxes({ points }), signal);
  const thin = fromNative(axes)
    .toArray()
    .filter((_, k) => at(variances, k) < THIN_VARIANCE);
  return thin.map((axis) => {
    const heaviest = extent(axis.map(Math.abs)).max;
    const [weights, names] = [inputs.map(() => 0), [] as string[]];
    varied.forEach(({ c, name, stdDev }, k) => {
      if (Math.abs(at(axis, k)) > SLIGHT_WEIGHT * heaviest) {
        weights[c] = at(axis, k) / stdDev;
        names.push(name);
      }
    });
    return { weights, names, ...extent(sumsOf(x, inputs, weights)) };
  });
}

/** For each point, whether it breaks a dependency by more than the rows' own scatter could explain. */
export function breaksDependency(
  x: Matrix,
  inputs: readonly Input[],
  { weights, min, max }: Dependency,
): boolean[] {
  const margin = Math.sqrt(THIN_VARIANCE) / 2;
  return sumsOf(x, inputs, weights).map((value) => value < min - margin || value > max + margin);
}

/** Those dependencies that are equalities but for rounding, as a mixture's total is. */
export function equalitiesAmong({ inputs, dependencies = [] }: Contents): Equality[] {
  return dependencies.flatMap(({ weights, names, min, max }) => {
    const terms = inputs.flatMap(({ name }, c) =>
      names.includes(name) ? [[c, at(weights, c)] as const] : [],
    );
    const isLinear = terms.every(([c]) => at(inputs, c).scale === undefined);
    return isLinear && max - min < THIN_VARIANCE ? [{ terms, rhs: (min + max) / 2 }] : [];
  });
}

/** For each point, whether it is far from the emulator's rows; and the ways in which any is. */
export function farPoints(
  x: Matrix,
  { inputs, ranges, dependencies = [] }: Contents,
): { isFar: boolean[]; causes: string[] } {
  const beyondRanges = inputs.map((input, c) => {
    const { min, max } = at(ranges, c);
    const [low, high] = [onItsScale(min, input), onItsScale(max, input)];
    const margin = MARGIN * (high - low);
    const values = input.labels ? [] : Array.from(x.column(c), (value) => onItsScale(value, input));
    return {
      isFar: values.map((value) => value < low - margin || value > high + margin),
      cause: `${show(input.name)} was only seen from ${min} to ${max}`,
    };
  });
  const offDependencies = dependencies.map((dependency) => ({
    isFar: breaksDependency(x, inputs, dependency),
    cause: `${showAll(dependency.names)} depend on each other in its rows, and do not here`,
  }));
  const faults = [...beyondRanges, ...offDependencies].filter(({ isFar }) => isFar.includes(true));
  return {
    isFar: range(x.rows).map((row) => faults.some(({ isFar }) => isFar[row])),
    causes: [...new Set(faults.map(({ cause }) => cause))],
  };
}

/** Says how many of the points are far from the emulator's rows, and how, if any is. */
export function extrapolationOf(x: Matrix, contents: Contents): KrigeWarning | undefined {
  const { isFar, causes } = farPoints(x, contents);
  const count = isFar.filter(Boolean).length;
  const message =
    `${count} of ${x.rows} points are far from the emulator's rows: ${causes.slice(0, 3).join("; ")}. ` +
    "Neither its predictions nor its intervals were checked there. Keep to settings like those rows, or add rows and fit again.";
  return count > 0 ? { code: "EXTRAPOLATION", message } : undefined;
}
