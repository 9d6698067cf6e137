// Bounds that follow the results. They are replayed from the first result on, so they need no state of their own.
import { at } from "../core/checks.js";
import { extent } from "../core/statistics.js";
import type { WarningHandler } from "../core/warnings.js";
import type { Column } from "../space/column.js";
import type { SearchSpace } from "../space/search-space.js";
import type { SoftBounds } from "./definition.js";

/** A new best this near a bound, as a share of the width, moves it out by the whole width. */
const EDGE = 0.05;

/** Bounds halve this many times at most. If even that finds nothing, they open again to the widest that they have been. */
const MOST_HALVINGS = 3;

export interface Range {
  readonly min: number;
  readonly max: number;
}

export interface BoundChange extends Range {
  /** The trial whose result caused it. */
  readonly trial: number;
  readonly variable: string;
  readonly reason: "expanded" | "contracted" | "reopened";
}

/** A finished trial. `scores` are to maximise, and absent if it failed or was not feasible. */
export interface Step {
  readonly id: number;
  readonly row: readonly number[];
  readonly scores: readonly number[] | undefined;
}

/** One variable's bounds. Distances are on its own scale. */
class Side {
  readonly column: Column;
  readonly index: number;
  range: Range;
  widest: Range;

  constructor(column: Column, index: number, range: Range) {
    this.column = column;
    this.index = index;
    this.range = this.widest = range;
  }

  /** The bounds, their width, and the span of the leading trials, in unit values. */
  #units(leaders: readonly Step[]): Range & { readonly width: number; readonly span: Range } {
    const [min, max] = [this.column.toUnit(this.range.min), this.column.toUnit(this.range.max)];
    const span = extent(leaders.map(({ row }) => this.column.toUnit(at(row, this.index))));
    return { min, max, width: max - min, span };
  }

  #rangeAt(low: number | undefined, high: number | undefined): Range {
    const [min, max] = [low, high].map((unit) =>
      unit === undefined ? undefined : this.column.fromUnit(unit),
    );
    const moved = { min: min ?? this.range.min, max: max ?? this.range.max };
    return moved.min < moved.max ? moved : this.range;
  }

  expanded(leader: Step): Range {
    const { min, max, width, span } = this.#units([leader]);
    return this.#rangeAt(
      span.min <= min + EDGE * width ? Math.min(min, span.min) - width : undefined,
      span.max >= max - EDGE * width ? Math.max(max, span.max) + width : undefined,
    );
  }

  contracted(leaders: readonly Step[]): Range {
    const { min, max, width, span } = this.#units(leaders);
    const [low, high] = [span.min - width / 4, span.max + width / 4];
    return this.#rangeAt(low > min ? low : undefined, high < max ? high : undefined);
  }
}

function covers({ scores = [] }: Step, other: Step): boolean {
  return scores.every((score, j) => score >= at(other.scores ?? [], j));
}

/** @param settling - How many results come before the bounds first move. */
export function replayBounds(
  space: SearchSpace,
  { start, contract = true }: SoftBounds,
  steps: readonly Step[],
  settling: number,
): { readonly bounds: Record<string, Range>; readonly changes: BoundChange[] } {
  const { layout } = space;
  const sides = Object.entries(start).map(
    ([name, range]) =>
      new Side(at(layout.columns, layout.indexOf(name)), layout.indexOf(name), range),
  );
  const patience = Math.max(8, 3 * layout.columns.length);
  const changes: BoundChange[] = [];
  let [leaders, stalled, halvings]: [Step[], number, number] = [[], 0, 0];
  steps.forEach((step, k) => {
    const move = (reason: BoundChange["reason"], rangeOf: (side: Side) => Range): void => {
      for (const side of sides) {
        const { min, max } = rangeOf(side);
        if (min !== side.range.min || max !== side.range.max) {
          side.range = { min, max };
          side.widest = {
            min: Math.min(min, side.widest.min),
            max: Math.max(max, side.widest.max),
          };
          changes.push({ trial: step.id, variable: side.column.name, min, max, reason });
        }
      }
    };
    const leads = step.scores !== undefined && !leaders.some((leader) => covers(leader, step));
    leaders = leads ? [...leaders.filter((leader) => !covers(step, leader)), step] : leaders;
    stalled = leads || k < settling ? 0 : stalled + 1;
    for (const leader of k + 1 === settling ? leaders : k >= settling && leads ? [step] : []) {
      move("expanded", (side) => side.expanded(leader));
    }
    if (contract && stalled === patience && leaders.length > 0) {
      const isSpent = halvings === MOST_HALVINGS;
      move(isSpent ? "reopened" : "contracted", (side) =>
        isSpent ? side.widest : side.contracted(leaders),
      );
      [stalled, halvings] = [0, isSpent ? 0 : halvings + 1];
    }
  });
  return {
    bounds: Object.fromEntries(sides.map(({ column, range }) => [column.name, range])),
    changes,
  };
}

/** @param reported - How many are known already. A process that takes a study up reports only the latest before it. */
export function reportChanges(
  changes: readonly BoundChange[],
  reported: number | undefined,
  onWarning: WarningHandler,
): void {
  const first = reported ?? changes.findIndex(({ trial }) => trial === changes.at(-1)?.trial);
  for (const { trial, variable, reason, min, max } of changes.slice(first)) {
    const range = [min, max].map((bound) => Number(bound.toPrecision(6))).join(" to ");
    onWarning({
      code: "BOUNDS_MOVED",
      message: `After trial ${trial}, the bounds of ${JSON.stringify(variable)} ${reason}: now ${range}.`,
    });
  }
}
