// A space in the engine's terms. Its coordinates are unit values, except that a log-scaled variable in
// a constraint is scaled linearly, so that the constraint stays a plane.
import type { NativeAxis, NativeDomain } from "../core/addon-types.js";
import { addon } from "../core/addon.js";
import { at } from "../core/checks.js";
import { unlessEmpty } from "../core/job.js";
import { fromRows } from "../core/matrix.js";
import { sum } from "../core/statistics.js";
import { Column } from "./column.js";
import type { Layout } from "./layout.js";
import type { Rule } from "./rules.js";

/** The range of a context number while its value is not known. */
const ANY_NUMBER = 1e15;

/** Ten times what the engine's projections may be off by. */
const MARGIN = 1e-11;

export class Coordinates {
  readonly columns: readonly Column[];
  readonly #layout: Layout;

  constructor(layout: Layout) {
    this.#layout = layout;
    this.columns = layout.columns.map((column, c) =>
      layout.isAmount[c] && column.isLog ? new Column(column.variable, true) : column,
    );
  }

  /** Whether every point's coordinates are its encoded row. */
  get areEncoded(): boolean {
    const { columns, conditions, inactive } = this.#layout;
    return columns.every(
      (column, c) =>
        column === this.columns[c] &&
        (conditions[c]?.length === 0 || column.allows(at(inactive, c))),
    );
  }

  /** @param fixed - Numbers by column. */
  domain(rules: readonly Rule[], fixed: ReadonlyMap<number, number>): NativeDomain {
    const bound = (free: number, unbounded: number): Float64Array =>
      Float64Array.from(this.columns, (column, c) => {
        const value = fixed.get(c);
        return value !== undefined
          ? column.toUnit(value)
          : column.min === -Infinity
            ? unbounded
            : column.count === 1
              ? 0
              : free;
      });
    const sparsities = rules.flatMap((rule) =>
      rule.type === "at_most" && rule.count < rule.columns.length
        ? [
            {
              columns: Float64Array.from(rule.columns),
              zeros: Float64Array.from(rule.columns, (c) => at(this.columns, c).toUnit(0)),
              most: rule.count,
            },
          ]
        : [],
    );
    const base = {
      axes: this.columns.map((column, c) => this.#axis(column, c)),
      lower: bound(0, -ANY_NUMBER),
      upper: bound(1, ANY_NUMBER),
      sparsities: sparsities.length > 0 ? sparsities : undefined,
      hasPredicates: rules.some(({ type }) => type === "predicate"),
    };
    // A margin keeps rounding on the right side of each inequality, unless there is no room for one.
    const narrowed = { ...base, ...this.#cuts(rules, fixed, true) };
    return narrowed.normals && addon().isContradictory({ domain: narrowed })
      ? { ...base, ...this.#cuts(rules, fixed, false) }
      : narrowed;
  }

  /** A set of `rules` that no point meets, and that each member is needed for. Empty if none was found. */
  conflict(rules: readonly Rule[], fixed: ReadonlyMap<number, number>): Rule[] {
    const isEmpty = (some: readonly Rule[]): boolean =>
      some.length > 0 && addon().isContradictory({ domain: this.domain(some, fixed) });
    let needed = rules.filter(({ type }) => type === "linear" || type === "at_most");
    if (!isEmpty(needed)) {
      return [];
    }
    // Blocks of rules are dropped before single ones, so that few searches find a small conflict.
    for (
      let size = Math.ceil(needed.length / 2);
      size >= 1;
      size = size > 1 ? Math.ceil(size / 2) : 0
    ) {
      for (let first = 0; first < needed.length;) {
        const rest = needed.toSpliced(first, size);
        [needed, first] = isEmpty(rest) ? [rest, first] : [needed, first + size];
      }
    }
    return needed;
  }

  #axis(column: Column, index: number): NativeAxis {
    const conditions = at(this.#layout.conditions, index).map(({ parent, numbers }) => ({
      parent,
      levels: Float64Array.from(numbers, (number) => at(this.columns, parent).nearestLevel(number)),
    }));
    const conditional =
      conditions.length > 0
        ? { conditions, inactive: column.toUnit(at(this.#layout.inactive, index)) }
        : {};
    const logRatio = Math.log(column.max / column.min);
    const skew =
      at(this.#layout.columns, index).isLog && !column.isLog && !column.levels
        ? logRatio
        : undefined;
    if (!column.hasLevels) {
      return { kind: "continuous", skew, ...conditional };
    }
    return {
      kind: column.labels ? "unordered" : "ordered",
      count: column.count,
      levels: column.levels && Float64Array.from(column.levels, (level) => column.toUnit(level)),
      logRatio: column.isLog && !column.levels ? logRatio : undefined,
      skew,
      ...conditional,
    };
  }

  #cuts(
    rules: readonly Rule[],
    fixed: ReadonlyMap<number, number>,
    narrow: boolean,
  ): Pick<NativeDomain, "normals" | "limits"> {
    const normals: number[][] = [];
    const limits: number[] = [];
    for (const rule of rules.filter((each) => each.type === "linear")) {
      const normal = this.columns.map(() => 0);
      const offsets = rule.terms.map(([c, coefficient]) => {
        const { min, max } = at(this.columns, c);
        normal[c] = coefficient * (min === -Infinity ? 1 : max - min);
        return min === -Infinity ? 0 : coefficient * min;
      });
      const length = Math.hypot(...normal);
      // Levels may meet a limit exactly, and then only a continuous variable can give way.
      const canGiveWay =
        rule.terms.every(([c]) => !at(this.columns, c).hasLevels) ||
        rule.terms.some(
          ([c]) =>
            !at(this.columns, c).hasLevels &&
            !fixed.has(c) &&
            this.#layout.conditions[c]?.length === 0,
        );
      const rounding = (4 * Number.EPSILON * sum(offsets.map(Math.abs))) / length;
      const margin = narrow && canGiveWay && !rule.isEquality ? MARGIN + rounding : 0;
      for (const sign of rule.isEquality ? [1, -1] : [1]) {
        normals.push(normal.map((value) => (sign * value) / length));
        limits.push((sign * (rule.rhs - sum(offsets))) / length - margin);
      }
    }
    return {
      normals: unlessEmpty(fromRows(normals, this.columns.length)),
      limits: Float64Array.from(limits),
    };
  }
}
