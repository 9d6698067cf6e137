import { at, checkFunction, checkKeys, checkWhole, isList, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { isVectorLike, Matrix, type MatrixLike, toMatrix, toMeasurements } from "../core/matrix.js";
import { type LoopResult, toResults } from "./loop-state.js";

/** What a loop evaluates. */
export interface UserFunction {
  /** A result for each row of `points`, in their order. */
  evaluate(points: MatrixLike): Promise<LoopResult[]>;
}

/** The values, a row for each point; or a list of that and a matrix for each extra output. */
export type FunctionOutput = MatrixLike | readonly MatrixLike[];

/** Evaluates many points in one call. */
export type BatchFunction = (points: number[][]) => FunctionOutput | Promise<FunctionOutput>;

export interface WrapOptions {
  /** Names for the matrices that follow the values in the function's output. */
  readonly extraOutputs?: readonly string[];
}

export interface WrapSourcesOptions extends WrapOptions {
  /** The column that holds each point's source. Negative counts from the end. @defaultValue -1 */
  readonly sourceColumn?: number;
}

function isMatrixList(output: unknown): output is readonly MatrixLike[] {
  const first = isList(output) ? output[0] : undefined;
  return (
    first instanceof Matrix || (isList(first) && (first.length === 0 || isVectorLike(first[0])))
  );
}

async function call(
  batchFunction: BatchFunction,
  points: number[][],
  recorded: number[][],
  extraOutputs: readonly string[],
): Promise<LoopResult[]> {
  const output = await batchFunction(points);
  const matrices = isMatrixList(output) ? output : [output];
  if (matrices.length !== extraOutputs.length + 1) {
    throw invalidArgument(
      `The function returned ${matrices.length} matrices, but should return ${extraOutputs.length + 1}: ` +
        "the values, and one for each name in extraOutputs.",
    );
  }
  const extras = Object.fromEntries(
    extraOutputs.map((name, index) => [name, at(matrices, index + 1)]),
  );
  return toResults({
    x: recorded,
    y: toMeasurements(matrices[0], "The function's output"),
    extras,
  });
}

export function wrapFunction(
  batchFunction: BatchFunction,
  options: WrapOptions = {},
): UserFunction {
  checkKeys(options, ["extraOutputs"], "options");
  const { extraOutputs = [] } = options;
  checkFunction(batchFunction, "The function to evaluate");
  return {
    async evaluate(points) {
      const matrix = toMatrix(points, "points");
      return call(batchFunction, matrix.toArray(), matrix.toArray(), extraOutputs);
    },
  };
}

/**
 * One function for each source of information, such as a coarse and a fine simulation. Each is called
 * once, in order, with its own points less the source column, even when it has none.
 */
export function wrapSources(
  sources: readonly BatchFunction[],
  options: WrapSourcesOptions = {},
): UserFunction {
  checkKeys(options, ["sourceColumn", "extraOutputs"], "options");
  const { sourceColumn = -1, extraOutputs = [] } = options;
  if (!isList(sources) || sources.length === 0) {
    throw invalidArgument(`sources must be a list of functions, not ${show(sources)}.`);
  }
  sources.forEach((source, index) => {
    checkFunction(source, `sources[${index}]`);
  });
  return {
    async evaluate(points) {
      const rows = toMatrix(points, "points").toArray();
      const width = rows[0]?.length ?? Math.abs(sourceColumn) + 1;
      const column = (checkWhole(sourceColumn, "sourceColumn", -width, width - 1) + width) % width;
      const owners = rows.map((row, index) =>
        checkWhole(row[column], `The source of point ${index}`, 0, sources.length - 1),
      );
      const ordered = new Array<LoopResult>(rows.length);
      for (const [index, source] of sources.entries()) {
        const positions = owners.flatMap((owner, position) => (owner === index ? [position] : []));
        const own = positions.map((position) => at(rows, position));
        const inputs = own.map((row) => row.toSpliced(column, 1));
        (await call(source, inputs, own, extraOutputs)).forEach((result, row) => {
          ordered[at(positions, row)] = result;
        });
      }
      return ordered;
    },
  };
}
