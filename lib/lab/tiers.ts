// What sources and fidelities share: a variable that says how dearly, and how truly, a trial is measured.
import { at, own } from "../core/checks.js";
import { argMax, clamp, range, sum } from "../core/statistics.js";
import { Column } from "../space/column.js";
import type { SpaceDefinition } from "../space/definition.js";
import type { Params, ParamValue } from "../space/variable.js";
import type { LabOptions } from "./definition.js";

/** A source may mislead, so after this many cheap trials in a row the truth is checked, however cheap they are. */
const LONGEST_UNCHECKED = 4;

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

  /**
   * The tiers that an initial design of `count` trials still wants. A third are true, since cheap ones can cover the space.
   * Every source gets some, and of fidelities only the cheapest.
   */
  stillToDesign(tried: readonly Params[], count: number): ParamValue[] {
    const others = this.#priced.filter(({ number }) => number !== this.truthNumber);
    const cheap = this.#areSources ? others : [at(others, argMax(others.map(({ cost }) => -cost)))];
    const trueCount = Math.min(count, Math.max(2, Math.round(count / 3)));
    const trueSoFar = tried.filter((params) => this.isTruth(params)).length;
    const cheapSoFar = tried.length - trueSoFar;
    return [
      ...range(trueCount - trueSoFar).map(() => this.truth),
      ...range(count - trueCount - cheapSoFar).map((k) =>
        this.column.toValue(at(cheap, (cheapSoFar + k) % cheap.length).number),
      ),
    ];
  }

  /** Only true trials count as results, so one is due once the cheap ones since the last have cost as much. */
  isTruthDue(tried: readonly Params[]): boolean {
    const since = tried.slice(tried.findLastIndex((params) => this.isTruth(params)) + 1);
    return (
      (this.#areSources && since.length >= LONGEST_UNCHECKED) ||
      sum(since.map((params) => this.costOf(params))) >= this.costAt(this.truthNumber)
    );
  }
}
