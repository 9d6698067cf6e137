import type { NativeDomain } from "../core/addon-types.js";
import { at, checkKeys, own, show, showAll } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import {
  type Abortable,
  fromNative,
  type HostFunctions,
  runJobWithCallback,
  unlessEmpty,
} from "../core/job.js";
import { Matrix, stackRows } from "../core/matrix.js";
import { sum } from "../core/statistics.js";
import type { WarningHandler } from "../core/warnings.js";
import { contradiction, type SearchSpace } from "./search-space.js";
import type { Params } from "./variable.js";

/** Rows of a space, in the user's units. */
export type Rows = readonly (readonly number[])[];

type SampleOptions = Abortable & { seed: number; spread: boolean; evenly?: boolean; taken?: Rows };

/** The listed candidates that a region allows, and their rows by their coordinates, so that they come back exactly as they were written. */
interface Listing {
  readonly points: Matrix;
  readonly rows: ReadonlyMap<string, readonly number[]>;
}

/** Each ask makes several regions, and a list may be long. This keeps a space's latest, with what else it depends on. */
const listings = new WeakMap<SearchSpace, Listing & { readonly key: string }>();

/** The part of a space that one request may search: all of it, less what a context fixes. */
export class Region {
  readonly space: SearchSpace;
  readonly domain: NativeDomain;
  /** What the engine needs from JavaScript to search the domain. */
  readonly functions: HostFunctions;
  /** Coordinates of points that the user says meet a predicate. */
  readonly examples: Matrix;
  /** The columns that the context leaves free. */
  readonly freeColumns: readonly number[];
  readonly #fixed: ReadonlyMap<number, number>;
  readonly #listing: Listing | undefined;

  constructor(space: SearchSpace, context: Params | undefined, onWarning: WarningHandler) {
    this.space = space;
    this.#fixed = Region.fixedBy(space, context, onWarning);
    this.freeColumns = space.names.flatMap((_, c) => (this.#fixed.has(c) ? [] : [c]));
    const conflict =
      this.#fixed.size > 0 ? space.coordinates.conflict(space.rules, this.#fixed) : [];
    if (conflict.length > 0) {
      throw this.#nothingMeets(conflict.map(({ name }) => name));
    }
    const predicates = space.rules.filter((rule) => rule.type === "predicate");
    const examples = predicates.flatMap(({ name, example }) =>
      example ? [space.toRow({ ...example, ...context }, `The example of ${show(name)}`)] : [],
    );
    this.examples = this.encode(examples);
    this.#listing = this.#list();
    const listed = this.#listing?.points;
    const domain = space.coordinates.domain(space.rules, this.#fixed);
    this.domain = listed ? { ...domain, listed, hasPredicates: false } : domain;
    this.functions = {
      violation: (points) => {
        const amounts = this.decode(points).map((row) => {
          const params = space.layout.toParams(row);
          return sum(predicates.map(({ name }) => space.registry.violation(name, params)));
        });
        return new Matrix(points.rows, 1, Float64Array.from(amounts));
      },
    };
  }

  /** Whether the context leaves nothing to choose. */
  get isOnePoint(): boolean {
    return this.freeColumns.length === 0;
  }

  /** From rows to the domain's coordinates. */
  encode(rows: Rows): Matrix {
    return this.space.layout.toUnits(rows, this.space.coordinates.columns);
  }

  /** From the domain's coordinates to rows, with fixed values exactly as they were given. */
  decode(points: Matrix): number[][] {
    const { columns } = this.space.coordinates;
    return Array.from({ length: points.rows }, (_, index) => {
      const point = points.row(index);
      const listed = this.#listing?.rows.get(point.join());
      return listed ? [...listed] : this.build((c) => at(columns, c).fromUnit(at(point, c)));
    });
  }

  /** A row whose free, active columns come from `numberOf`. */
  build(numberOf: (column: number) => number): number[] {
    return this.space.layout.build((_, c) => this.#fixed.get(c) ?? numberOf(c)).row;
  }

  /** Whether a trial at `row` lies in the space. The context may hold a variable out of bounds. */
  holds(row: readonly number[]): boolean {
    const { columns } = this.space.layout;
    const isWithin = (number: number, c: number): boolean => columns[c]?.allows(number) === true;
    if (this.space.rules.length === 0 && row.every(isWithin)) {
      return true;
    }
    const held = [...this.#fixed.keys()].map((c) => at(this.space.names, c));
    return this.space.holds(this.space.layout.toParams(row), held);
  }

  /** The variables and constraints that `row` does not keep to. */
  violations(row: readonly number[]): string[] {
    const wanted = this.build((c) => at(row, c));
    const moved = this.space.names.filter((_, c) => wanted[c] !== row[c] && this.#fixed.has(c));
    return [...moved, ...this.space.violationsOf(row, this.#fixed)];
  }

  /**
   * Feasible rows: a plain sample, or with `spread` distinct ones that are far from `taken` and each other.
   * Fewer than `count` if the region runs out.
   */
  async sample(count: number, options: SampleOptions): Promise<number[][]> {
    return this.decode(await this.samplePoints(count, options));
  }

  /** {@link sample}, in the domain's coordinates. */
  async samplePoints(count: number, options: SampleOptions): Promise<Matrix> {
    const { seed, spread, evenly, taken = [], signal } = options;
    const known = this.encode(taken);
    const request = {
      domain: this.domain,
      taken: unlessEmpty(known),
      hints: unlessEmpty(stackRows(known, this.examples)),
      count,
      spread,
      evenly,
      seed,
    };
    const { points } = await runJobWithCallback(
      (engine, callback) => engine.feasiblePoints({ ...request, callback }),
      this.functions,
      signal,
    );
    if (points !== undefined) {
      return fromNative(points);
    }
    if (spread && taken.some((row) => this.violations(row).length === 0)) {
      return this.encode([]);
    }
    // No search can prove that predicates leave nothing of a continuum.
    const hasContinuum = this.freeColumns.some((c) => !at(this.space.layout.columns, c).hasLevels);
    const names = this.space.rules.map(({ name }) => name);
    throw !spread || (this.domain.hasPredicates && hasContinuum)
      ? notFound(names)
      : this.#nothingMeets(names);
  }

  /** The numbers that a context fixes, by column. */
  static fixedBy(
    space: SearchSpace,
    context: Params = {},
    onWarning: WarningHandler,
  ): Map<number, number> {
    checkKeys(context, space.names, "context");
    const fixed = new Map<number, number>();
    space.layout.columns.forEach((column, c) => {
      const value = own(context, column.name);
      if (value === undefined && !column.isContext) {
        return;
      }
      if (value === undefined) {
        throw invalidArgument(
          `${show(column.name)} is a context variable, so give its present value in context.`,
        );
      }
      const number = column.toNumber(value, "context");
      if (!column.allows(number)) {
        const fault = column.misfit(number, "context");
        if (column.hasLevels) {
          const cure = column.labels
            ? `Choose from ${showAll(column.labels)}`
            : `The nearest is ${column.level(column.nearestLevel(number))}`;
          throw invalidArgument(`${fault} ${cure}.`);
        }
        onWarning({ code: "OUTSIDE_BOUNDS", message: `${fault} It is used as given.` });
      }
      fixed.set(c, number);
    });
    return fixed;
  }

  #list(): Listing | undefined {
    const { candidates, layout, rules } = this.space;
    if (candidates === undefined) {
      return undefined;
    }
    const key = [this.space.registry.revision, ...this.#fixed].join(";");
    // A predicate may answer otherwise the next time.
    if (listings.get(this.space)?.key === key && rules.every(({ type }) => type !== "predicate")) {
      return listings.get(this.space);
    }
    const rows = candidates
      .map(
        (row) =>
          layout.build(({ isContext }, c) => (isContext ? (this.#fixed.get(c) ?? NaN) : at(row, c)))
            .row,
      )
      .filter((row) => this.violations(row).length === 0);
    if (rows.length === 0) {
      throw this.#nothingMeets(rules.map(({ name }) => name));
    }
    const points = this.encode(rows);
    const listing = {
      key,
      points,
      rows: new Map(rows.map((row, k) => [points.row(k).join(), row])),
    };
    listings.set(this.space, listing);
    return listing;
  }

  #nothingMeets(names: readonly string[]): KrigeError {
    const fixed = [...this.#fixed.keys()].map((c) => this.space.names[c]);
    return fixed.length === 0
      ? contradiction(names)
      : new KrigeError(
          "NO_FEASIBLE_POINT",
          `No setting meets ${showAll(names)} with ${showAll(fixed)} as given in context. Change those values.`,
        );
  }
}

function notFound(names: readonly string[]): KrigeError {
  return new KrigeError(
    "NO_FEASIBLE_POINT",
    `No setting was found that meets ${showAll(names)}. If one exists, give it as the predicate's example, ` +
      "or make the predicate return how far off a setting is.",
  );
}
