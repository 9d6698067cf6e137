// The criteria of a design, from their definitions. Nothing here comes from the library.
import type { DesignModel, Params, SpaceDefinition } from "krige";

export type Criterion = "d" | "a" | "i";

/** A design problem, with its model written out a second time. */
export interface Problem {
  readonly name: string;
  readonly space: SpaceDefinition;
  readonly model: DesignModel;
  readonly count: number;
  readonly criteria: readonly Criterion[];
  /** A run's row of the model matrix. */
  readonly columns: (params: Params) => number[];
  /** Points that cover the region evenly. */
  readonly region: () => Params[];
  /** Consecutive runs share these variables, and an error as large as a run's own. */
  readonly batches?: { readonly shared: readonly string[]; readonly batchSize: number };
}

type Square = number[][];

export function times<T>(count: number, make: (k: number) => T): T[] {
  return Array.from({ length: count }, (_, k) => make(k));
}

function entry(matrix: Square, row: number, column: number): number {
  return matrix[row]?.[column] ?? NaN;
}

function total(count: number, term: (k: number) => number): number {
  let sum = 0;
  for (let k = 0; k < count; k++) {
    sum += term(k);
  }
  return sum;
}

/** Gauss–Jordan, which needs no pivoting on a positive definite matrix. `undefined` for a singular one. */
function invert(matrix: Square): { inverse: Square; logDeterminant: number } | undefined {
  const { length } = matrix;
  let rows = matrix.map((row, i) => [...row, ...times(length, (j) => Number(i === j))]);
  let logDeterminant = 0;
  for (let k = 0; k < length; k++) {
    const pivot = entry(rows, k, k);
    if (!(pivot > 1e-11 * entry(matrix, k, k))) {
      return undefined;
    }
    logDeterminant += Math.log(pivot);
    const lead = rows[k]?.map((value) => value / pivot) ?? [];
    rows = rows.map((row, i) =>
      i === k ? lead : row.map((value, j) => value - (row[k] ?? NaN) * (lead[j] ?? NaN)),
    );
  }
  return { inverse: rows.map((row) => row.slice(length)), logDeterminant };
}

/** Aᵀ B. */
function crossProduct(a: Square, b: Square): Square {
  return times(a[0]?.length ?? 0, (i) =>
    times(b[0]?.length ?? 0, (j) => total(a.length, (k) => entry(a, k, i) * entry(b, k, j))),
  );
}

/** For M = Xᵀ V⁻¹ X: det(M)^(1/p), 1 / tr M⁻¹, or 1 over the mean variance of a prediction. The ratio of two is an efficiency. */
export function judgeOf(
  problem: Problem,
  criterion: Criterion,
): (runs: readonly Params[]) => number {
  const size = problem.batches?.batchSize;
  const region = criterion === "i" ? problem.region().map(problem.columns) : [];
  const moments = crossProduct(region, region);
  const precisionOf = (count: number, batch: number): Square =>
    invert(
      times(count, (i) =>
        times(
          count,
          (j) => Number(i === j) + Number(Math.floor(i / batch) === Math.floor(j / batch)),
        ),
      ),
    )?.inverse ?? [];
  return (runs) => {
    const x = runs.map(problem.columns);
    const solved = invert(crossProduct(x, size ? crossProduct(precisionOf(x.length, size), x) : x));
    if (solved === undefined) {
      return 0;
    }
    const { inverse, logDeterminant } = solved;
    const p = inverse.length;
    switch (criterion) {
      case "d":
        return Math.exp(logDeterminant / p);
      case "a":
        return 1 / total(p, (k) => entry(inverse, k, k));
      case "i":
        return (
          region.length /
          total(p, (i) => total(p, (j) => entry(inverse, i, j) * entry(moments, i, j)))
        );
    }
  };
}

/** The best worth of any `count` of `pieces`, which may repeat. */
export function bruteForce(
  pieces: readonly (readonly Params[])[],
  count: number,
  judge: (runs: readonly Params[]) => number,
  chosen: readonly Params[] = [],
): number {
  return count === 0
    ? judge(chosen)
    : Math.max(
        ...pieces.map((piece, k) =>
          bruteForce(pieces.slice(k), count - 1, judge, [...chosen, ...piece]),
        ),
      );
}
