import { at, checkFinite, hint, show, showAll } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { clamp, range } from "../core/statistics.js";
import type { ParamValue, Variable } from "./variable.js";

/** A unit value this near a bound is there but for rounding. */
const AT_BOUND = 1e-14;

/** The share of a number that arithmetic may have changed. */
const ROUNDING = 1e-12;

/**
 * One variable as a column of numbers. In a *row*, a number stands for itself, and a label or a
 * boolean for its position. A *unit* value is that number scaled to [0, 1].
 */
export class Column {
  readonly variable: Variable;
  readonly name: string;
  /** The options, where they have no order. */
  readonly labels: readonly ParamValue[] | undefined;
  /** Those, and then the retired ones. A row may hold these, so that a model learns from their trials. */
  readonly knownLabels: readonly ParamValue[] | undefined;
  /** The rising numbers of a discrete variable. */
  readonly levels: readonly number[] | undefined;
  /** How many values it may take. Infinite for a real. */
  readonly count: number;
  /** Infinite for a context number, whose unit value is then the number itself. */
  readonly min: number;
  readonly max: number;
  readonly isLog: boolean;
  readonly #positions: ReadonlyMap<unknown, number>;

  /** @param variable - As the schema gives it. @param forceLinear - Ignores a log scale. */
  constructor(variable: Variable, forceLinear: boolean = false) {
    this.variable = variable;
    this.name = variable.name;
    this.labels =
      variable.type === "boolean"
        ? [false, true]
        : "values" in variable
          ? variable.values
          : undefined;
    this.levels = "allowed_values" in variable ? variable.allowed_values : undefined;
    this.isLog = !forceLinear && "scale" in variable && variable.scale === "log";
    const retired = "retired" in variable ? (variable.retired ?? []) : [];
    this.knownLabels = this.labels && [...this.labels, ...retired];
    this.#positions = new Map(this.knownLabels?.map((label, position) => [label, position]));
    if (this.labels) {
      [this.min, this.max, this.count] = [0, this.labels.length - 1, this.labels.length];
    } else if (this.levels) {
      [this.min, this.max, this.count] = [
        at(this.levels, 0),
        at(this.levels, this.levels.length - 1),
        this.levels.length,
      ];
    } else {
      [this.min, this.max] =
        "min" in variable ? [variable.min, variable.max] : [-Infinity, Infinity];
      this.count = variable.type === "integer" ? this.max - this.min + 1 : Infinity;
    }
  }

  get isContext(): boolean {
    return this.variable.type === "context";
  }

  get hasLevels(): boolean {
    return this.count !== Infinity;
  }

  /** @param source - Where the value came from, for an error. */
  toNumber(value: unknown, source: string): number {
    if (value === undefined || value === null) {
      throw invalidArgument(`${source} has no value for ${show(this.name)}.`);
    }
    if (this.labels === undefined) {
      return this.check(
        Number.isFinite(value)
          ? Number(value)
          : checkFinite(value, `${show(this.name)} in ${source}`),
        source,
      );
    }
    const position = this.#positions.get(value);
    if (position === undefined) {
      const isText =
        typeof value === "string" && this.labels.every((label) => typeof label === "string");
      const cure = isText ? hint(value, this.labels) : `Choose from ${showAll(this.labels)}.`;
      throw invalidArgument(`${show(this.name)} in ${source} cannot be ${show(value)}. ${cure}`);
    }
    return position;
  }

  /** Refuses a number that has no unit value. Any other is of use to a model, even out of bounds. */
  check(number: number, source: string): number {
    if (this.isLog && number <= 0) {
      throw invalidArgument(
        `${show(this.name)} in ${source} is ${number}, but a log scale needs values above 0.`,
      );
    }
    if (this.knownLabels && this.knownLabels[number] === undefined) {
      throw invalidArgument(
        `${show(this.name)} in ${source} is ${number}, but must be a label's position, from 0 to ${this.max}.`,
      );
    }
    return number;
  }

  toValue(number: number): ParamValue {
    return this.knownLabels ? at(this.knownLabels, this.check(number, "the row")) : number;
  }

  /** Whether the variable may be set to `number`. */
  allows(number: number): boolean {
    return (
      number >= this.min &&
      number <= this.max &&
      (!this.hasLevels || this.level(this.nearestLevel(number)) === number)
    );
  }

  /** {@link allows}, for a recorded value, which arithmetic may have moved in its last digits. */
  holds(value: ParamValue): boolean {
    const number = this.labels ? (this.#positions.get(value) ?? NaN) : Number(value);
    if (this.labels ?? !this.hasLevels) {
      const slack = this.labels ? 0 : ROUNDING * (this.isLog ? number : this.max - this.min);
      return number >= this.min - slack && number <= this.max + slack;
    }
    return Math.abs(this.level(this.nearestLevel(number)) - number) <= ROUNDING * Math.abs(number);
  }

  /** A sentence about a number that it does not allow. */
  misfit(number: number, source: string): string {
    if (this.labels) {
      return `${show(this.name)} in ${source} is ${show(this.toValue(number))}, which is retired.`;
    }
    const fault =
      number < this.min || number > this.max
        ? `outside its range of ${this.min} to ${this.max}`
        : "not among its values";
    return `${show(this.name)} in ${source} is ${number}, which is ${fault}.`;
  }

  level(index: number): number {
    return this.levels ? at(this.levels, index) : this.min + index;
  }

  /** The index of the level that is nearest in unit values, or of the lower of two. */
  nearestLevel(number: number): number {
    let [low, high] = [0, this.count - 1];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      [low, high] = this.level(middle) <= number ? [middle, high] : [low, middle];
    }
    const [below, unit, above] = [
      this.toUnit(this.level(low)),
      this.toUnit(number),
      this.toUnit(this.level(high)),
    ];
    return unit - below > (above - unit) * (1 + 1e-9) ? high : low;
  }

  /** Numbers out of bounds map outside [0, 1]. */
  toUnit(number: number): number {
    const { min, max } = this;
    if (this.isLog) {
      return Math.log(number / min) / Math.log(max / min);
    }
    return min === -Infinity ? number : (number - min) / (max - min || 1);
  }

  /** The nearest number that the variable may be set to. Bounds, and zero, come back exactly. */
  fromUnit(unit: number): number {
    const { min, max } = this;
    if (min === -Infinity) {
      return unit;
    }
    if (unit <= AT_BOUND || unit >= 1 - AT_BOUND) {
      return unit <= AT_BOUND ? min : max;
    }
    const number = this.isLog
      ? min * (max / min) ** unit
      : unit === this.toUnit(0)
        ? 0
        : min + unit * (max - min);
    return this.hasLevels ? this.level(this.nearestLevel(number)) : clamp(number, min, max);
  }

  /** About `count` numbers from `min` to `max`, evenly spaced on its scale. All of them if it has no more, or has labels. */
  spaced(count: number): number[] {
    return this.labels || this.count <= count
      ? range(this.count).map((index) => this.level(index))
      : [...new Set(range(count).map((index) => this.fromUnit(index / (count - 1))))];
  }

  /** As `fromUnit`, except that each level gets an equal share of [0, 1], as a design needs. */
  fromShare(share: number): number {
    return this.hasLevels && (this.levels || !this.isLog)
      ? this.level(Math.min(Math.floor(share * this.count), this.count - 1))
      : this.fromUnit(share);
  }

  /** Undoes {@link fromShare}. A level has a stretch of shares, and `along` says how far along it to be. */
  toShare(number: number, along: number): number {
    return this.hasLevels && (this.levels || !this.isLog)
      ? (this.nearestLevel(number) + along) / this.count
      : this.toUnit(number);
  }
}
