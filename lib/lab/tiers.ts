// What sources and fidelities share: a variable that says how dearly, and how truly, a trial is measured.
import type { NativeCost } from "../core/addon-scores.js";
import { at, own } from "../core/checks.js";
import { argMax, clamp, sum } from "../core/statistics.js";
import type { Kernel } from "../kernels/expression.js";
import { Column } from "../space/column.js";
import type { SpaceDefinition } from "../space/definition.js";
import type { Params, ParamValue } from "../space/variable.js";
import type { LabOptions } from "./definition.js";

/** A source may mislead, so after this many cheap trials in a row the truth is checked, however cheap they are. */
const LONGEST_UNCHECKED = 4;

/** A cheap result has to be confirmed by a true one, so a tier that costs more than this share of that gets no initial trials. */
const MOST_CHEAP_COST = 0.5;

const LOG_COST_LEVELS = 32;

/** An initial design wants `left` more trials, of which the next `alike` hold the same values fixed. */
export interface DesignStage {
  readonly left: number;
  readonly alike: number;
  readonly held: Params;
}

export class Tiers {
  readonly column: Column;
  /** The column's place in a row. */
  readonly index: number;
  readonly truth: ParamValue;
  /** The column's numbers that have a stated cost, rising. */
  readonly #priced: readonly { readonly number: number; readonly cost: number }[];
  readonly #areSources: boolean;

  private constructor({ variables, sources, fidelity }: SpaceDefinition & LabOptions) {
    const { variable, costs = {} } = sources ?? fidelity ?? {};
    this.index = variables.findIndex(({ name }) => name === variable);
    const column = (this.column = new Column(at(variables, this.index)));
    this.#areSources = sources !== undefined;
    this.#priced = Object.entries(costs)
      .map(([key, cost]) => ({
        number: column.labels?.map(String).indexOf(key) ?? Number(key),
        cost,
      }))
      .sort((a, b) => a.number - b.number);
    const last = this.#priced.toReversed();
    const dearest = at(last, argMax(last.map(({ cost }) => cost)));
    this.truth = sources?.truth ?? fidelity?.target ?? column.toValue(dearest.number);
  }

  /** `undefined` for a study that has neither sources nor a fidelity. */
  static of(definition: SpaceDefinition & LabOptions): Tiers | undefined {
    return (definition.sources ?? definition.fidelity) ? new Tiers(definition) : undefined;
  }

  get truthNumber(): number {
    return this.column.toNumber(this.truth, "truth");
  }

  get highestCost(): number {
    return Math.max(...this.#priced.map(({ cost }) => cost));
  }

  /** The context that asks for the truth. */
  get atTruth(): Params {
    return { [this.column.name]: this.truth };
  }

  isTruth(params: Params): boolean {
    return own(params, this.column.name) === this.truth;
  }

  /** The numbers of the other sources, or of the cheapest fidelity. */
  get #cheapNumbers(): number[] {
    const others = this.#priced.filter(({ number }) => number !== this.truthNumber);
    const cheapest = at(others, argMax(others.map(({ cost }) => -cost)));
    return (this.#areSources ? others : [cheapest]).map(({ number }) => number);
  }

  /** For the engine, on the encoded column. On a log scale that takes more than the stated levels. */
  get cost(): NativeCost {
    const more = this.column.isLog && !this.#areSources ? this.column.spaced(LOG_COST_LEVELS) : [];
    const numbers = Float64Array.from(
      new Set([...this.#priced.map(({ number }) => number), ...more]),
    ).sort();
    return {
      column: this.index,
      levels: numbers.map((number) => this.column.toUnit(number)),
      costs: numbers.map((number) => this.costAt(number)),
    };
  }

  /** The kernel of a model of every tier, in which `base` is that of the truth. */
  kernelAround(base: Kernel | undefined): Kernel {
    const { index: column, column: scale } = this;
    const others = this.#cheapNumbers.map((number) => scale.toUnit(number));
    return {
      type: "tiered",
      column,
      truth: scale.toUnit(this.truthNumber),
      others,
      continuous: !this.#areSources,
      kernel: base,
    };
  }

  costAt(number: number): number {
    const above = this.#priced.findIndex((priced) => priced.number >= number);
    const next = clamp(above < 0 ? Infinity : above, 1, this.#priced.length - 1);
    const [from, to] = [at(this.#priced, next - 1), at(this.#priced, next)];
    const along = clamp((number - from.number) / (to.number - from.number), 0, 1);
    return (1 - along) * from.cost + along * to.cost;
  }

  costOf(params: Params): number {
    return this.costAt(this.column.toNumber(own(params, this.column.name), "params"));
  }

  /** Those of the other tiers that are cheap enough to learn the space from. */
  get #designedNumbers(): number[] {
    const most = MOST_CHEAP_COST * this.costAt(this.truthNumber);
    return this.#cheapNumbers.filter((number) => this.costAt(number) <= most);
  }

  /** How many trials an initial design has, where a plain study's has `plain`. */
  designSize(plain: number): number {
    return this.#designedNumbers.length > 0 ? Math.ceil(1.25 * (plain + 2)) : plain;
  }

  /** The tier that an initial design of `count` trials wants next, if any. One is true: cheap ones cover the space, and show where more true ones pay. */
  stillToDesign(tried: readonly Params[], count: number): DesignStage {
    const cheap = this.#designedNumbers;
    const trueCount = cheap.length > 0 ? Math.min(count, 1) : count;
    const trueSoFar = tried.filter((params) => this.isTruth(params)).length;
    const cheapSoFar = tried.length - trueSoFar;
    const [trueLeft, cheapLeft] = [
      Math.max(0, trueCount - trueSoFar),
      Math.max(0, count - trueCount - cheapSoFar),
    ];
    if (trueLeft > 0 || cheapLeft === 0) {
      return { left: trueLeft + cheapLeft, alike: trueLeft, held: this.atTruth };
    }
    const held = { [this.column.name]: this.column.toValue(at(cheap, cheapSoFar % cheap.length)) };
    return { left: cheapLeft, alike: cheap.length > 1 ? 1 : cheapLeft, held };
  }

  /** Only true trials count as results, so one is due once the cheap ones since the last have cost as much. */
  isTruthDue(trials: readonly { readonly state: string; readonly params: Params }[]): boolean {
    const tried = trials.filter(({ state }) => state !== "failed").map(({ params }) => params);
    const since = tried.slice(tried.findLastIndex((params) => this.isTruth(params)) + 1);
    return (
      (this.#areSources && since.length >= LONGEST_UNCHECKED) ||
      sum(since.map((params) => this.costOf(params))) >= this.costAt(this.truthNumber)
    );
  }
}
