import { at, checkKeys, checkWhole, hint, isList, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { isVectorLike } from "../core/matrix.js";
import { range } from "../core/statistics.js";
import { checkSpace, type SearchSpace } from "./search-space.js";
import type { Params, ParamValue } from "./variable.js";

const BASELINES = new Map([
  ["left", 0],
  ["center", 0.5],
  ["right", 1],
]);

export interface MeshOptions {
  /** Points along each axis, evenly spaced on its own scale. A variable with fewer values uses those. @defaultValue 41 */
  readonly points?: number;
  /** Values of other variables. */
  readonly fixed?: Params;
  /** Where in their ranges the remaining variables stay. @defaultValue "left" */
  readonly baseline?: "left" | "center" | "right";
}

export interface Mesh {
  /** The values along each axis. */
  readonly axes: readonly (readonly ParamValue[])[];
  /** Every combination of them, the first axis varying fastest. Constraints are not applied. */
  readonly points: readonly Params[];
  /** Cuts a value for each point into a row for each value of the second axis. */
  readonly reshape: <T>(values: ArrayLike<T>) => T[][];
}

/** @internal The row with these values, and the other variables at the baseline. */
export function baselineRow(
  { layout, names }: SearchSpace,
  fixed: Partial<Params>,
  baseline: string,
): number[] {
  checkKeys(fixed, names, "fixed");
  const share = BASELINES.get(baseline);
  if (share === undefined) {
    throw invalidArgument(`baseline must be "left", "center" or "right", not ${show(baseline)}.`);
  }
  return layout.build((column) => {
    const value = own(fixed, column.name);
    return value === undefined && !column.isContext
      ? column.fromUnit(share)
      : column.toNumber(value, "fixed");
  }).row;
}

/** A line or a grid through a space, to predict on and plot. */
export function mesh(
  space: SearchSpace,
  names: readonly [string] | readonly [string, string],
  options: MeshOptions = {},
): Mesh {
  const { layout } = checkSpace(space);
  checkKeys(options, ["points", "fixed", "baseline"], "options");
  const { points = 41, fixed = {}, baseline = "left" } = options;
  checkWhole(points, "points", 2, 1000);
  checkKeys(fixed, space.names, "fixed");
  if (!isList(names) || ![1, 2].includes(names.length) || new Set(names).size < names.length) {
    throw invalidArgument(
      `A mesh needs a list of one or two different variables, not ${show(names)}.`,
    );
  }
  const axes = names.map((name) => {
    const column = layout.columns[layout.indexOf(name)];
    if (column === undefined || column.min === -Infinity) {
      throw invalidArgument(
        `${show(name)} is not a variable with a range. ${hint(name, space.tunableNames)}`,
      );
    }
    return column.spaced(points).map((number) => column.toValue(number));
  });
  const [across = [], up = [undefined]] = axes;
  const rows = up.flatMap((second) =>
    across.map((first) => {
      const given = {
        ...fixed,
        [names[0]]: first,
        ...(names[1] !== undefined && { [names[1]]: second }),
      };
      return baselineRow(space, given, baseline);
    }),
  );
  return {
    axes,
    points: rows.map((row) => layout.toParams(row)),
    reshape: (values) => {
      if (!isVectorLike(values) || values.length !== rows.length) {
        throw invalidArgument(
          `reshape needs a value for each of the ${rows.length} points, not ${show(values)}.`,
        );
      }
      return range(up.length).map((j) =>
        range(across.length).map((i) => at(values, j * across.length + i)),
      );
    },
  };
}
