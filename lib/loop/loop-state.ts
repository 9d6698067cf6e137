import { at, checkKeys, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import {
  type MatrixLike,
  type MeasurementsLike,
  toMatrix,
  toMeasurements,
  toNumbers,
} from "../core/matrix.js";

/** One evaluation. */
export interface LoopResult {
  /** The point, in the user's units and the space's order. */
  readonly x: readonly number[];
  /** A value for each objective. NaN is a gap, and a result of nothing but gaps is a failure. */
  readonly y: readonly number[];
  /** Further outputs by name, such as `cost`. One called `noiseVariance` gives the known noise of `y`. */
  readonly extras?: Readonly<Record<string, readonly number[]>>;
}

/** Evaluations as matrices with a row for each. */
export interface LoopData {
  readonly x: MatrixLike;
  readonly y: MeasurementsLike;
  readonly extras?: Readonly<Record<string, MeasurementsLike>>;
}

const KEYS = ["x", "y", "extras"];

/** A result for each row of `data`. */
export function toResults(data: LoopData): LoopResult[] {
  checkKeys(data, KEYS, "The data");
  const { x, y, extras = {} } = data;
  const points = toMatrix(x, "x").toArray();
  const rowsOf = (value: MeasurementsLike, name: string): number[][] => {
    const rows = toMeasurements(value, name).toArray();
    if (rows.length !== points.length) {
      throw invalidArgument(
        `${name} has ${rows.length} rows for ${points.length} points. Give a row for each.`,
      );
    }
    return rows;
  };
  const values = rowsOf(y, "y");
  const others = Object.entries(extras).map(
    ([name, value]) => [name, rowsOf(value, name)] as const,
  );
  return points.map((point, row) => ({
    x: point,
    y: at(values, row),
    extras: Object.fromEntries(others.map(([name, rows]) => [name, at(rows, row)])),
  }));
}

/** A checked copy of `result`, which must be as wide as `like`. */
function copyResult(result: LoopResult, name: string, like: LoopResult | undefined): LoopResult {
  if (!isRecord(result)) {
    throw invalidArgument(`${name} must be an object with x and y, not ${show(result)}.`);
  }
  checkKeys(result, KEYS, name);
  const copy = (value: unknown, part: string, length?: number): readonly number[] =>
    Object.freeze(toNumbers(value, `${name}.${part}`, length, part !== "x"));
  const extras = Object.entries(result.extras ?? {}).map(
    ([key, value]) => [key, copy(value, key)] as const,
  );
  return {
    x: copy(result.x, "x", like?.x.length),
    y: copy(result.y, "y", like?.y.length),
    extras: Object.fromEntries(extras),
  };
}

/** Every evaluation so far, in the order of arrival. */
export class LoopState {
  readonly #results: LoopResult[] = [];
  #iteration = 0;

  /** @param initial - Earlier evaluations, as matrices or as results. */
  constructor(initial: LoopData | readonly LoopResult[] = []) {
    if (!isList(initial) && !isRecord(initial)) {
      throw invalidArgument(
        `A loop state starts from { x, y } or a list of results, not ${show(initial)}.`,
      );
    }
    this.#add(isList(initial) ? initial : toResults(initial));
  }

  /** The number of updates so far. A batch is one update, and the initial data is none. */
  get iteration(): number {
    return this.#iteration;
  }

  get results(): readonly LoopResult[] {
    return this.#results;
  }

  /** The points, one a row. */
  get x(): number[][] {
    return this.#results.map(({ x }) => [...x]);
  }

  /** Their values, one row a point. */
  get y(): number[][] {
    return this.#results.map(({ y }) => [...y]);
  }

  /** The extra output of that name, with gaps for the results that have none. `undefined` if none has. */
  get noiseVariance(): number[][] | undefined {
    return this.#results.some(({ extras }) => extras?.noiseVariance)
      ? this.#results.map(({ y, extras }) => [...(extras?.noiseVariance ?? y.map(() => NaN))])
      : undefined;
  }

  /** An extra output, one row a point. Every result must have it. */
  extra(name: string): number[][] {
    return this.#results.map(({ extras = {} }, index) => {
      const row = own(extras, name);
      if (row === undefined) {
        throw invalidArgument(
          `Result ${index} has no extra output ${show(name)}. Every result needs it.`,
        );
      }
      return [...row];
    });
  }

  /** Adds the results of one iteration: all of them or, if one is not valid, none. */
  update(results: readonly LoopResult[]): void {
    if (!isList(results) || results.length === 0) {
      throw invalidArgument(`An update needs a list of at least one result, not ${show(results)}.`);
    }
    this.#add(results);
    this.#iteration += 1;
  }

  #add(results: readonly LoopResult[]): void {
    const copies: LoopResult[] = [];
    for (const result of results) {
      copies.push(copyResult(result, `results[${copies.length}]`, this.#results[0] ?? copies[0]));
    }
    for (const copy of copies) {
      this.#results.push(copy);
    }
  }
}

export function checkState(state: unknown): LoopState {
  if (!(state instanceof LoopState)) {
    throw invalidArgument(
      `state must be a LoopState, not ${show(state)}. Use new LoopState({ x, y }).`,
    );
  }
  return state;
}
