// Step 1 of a long study: trials as the numbers that an evolution strategy ranks.
import type { NativeLosses } from "../core/addon-types.js";
import { own } from "../core/checks.js";
import { Matrix } from "../core/matrix.js";
import { asSearched, outputsOf, referenceOf, worthOf } from "../core/objective.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition } from "./definition.js";

interface Term {
  readonly name: string;
  readonly lossOf: (value: number) => number;
}

export interface Ranked extends NativeLosses {
  readonly points: Matrix;
  readonly losses: Matrix;
}

/** A replay needs values that stay as they are, so a stopped trial's is the end that was predicted as it stopped. */
function valueOf(trial: Trial, name: string): number | undefined {
  return trial.state === "stopped"
    ? own(trial.predicted, name)?.mean
    : trial.values && own(trial.values, name);
}

/** Each objective, to be minimised, and then the excess over each bound. */
export class Losses {
  /** The worst loss of interest in each objective. Infinite where none is given. */
  readonly reference: Float64Array;
  readonly bounds: number;
  readonly #space: SearchSpace;
  readonly #terms: readonly Term[];

  constructor(space: SearchSpace, definition: PlannerDefinition) {
    const objectives = asSearched(definition.objectives);
    const excesses = outputsOf(definition).flatMap(({ name, min, max }) => [
      ...(min === undefined ? [] : [{ name, lossOf: (value: number) => min - value }]),
      ...(max === undefined ? [] : [{ name, lossOf: (value: number) => value - max }]),
    ]);
    this.#space = space;
    this.#terms = [
      ...objectives.map((objective) => ({
        name: objective.name,
        lossOf: (value: number) => -worthOf(objective, value),
      })),
      ...excesses,
    ];
    this.bounds = excesses.length;
    this.reference = Float64Array.from(objectives, (objective) => {
      const given = objectives.length > 1 ? referenceOf(objective) : undefined;
      return given === undefined ? Infinity : -worthOf(objective, given);
    });
  }

  /** Whether a trial has failed, or has every value that a loss needs. One outside the space must not breed. */
  readonly areKnownFor = (trial: Trial): boolean =>
    (trial.state === "completed" ||
      trial.state === "failed" ||
      this.#terms.every(({ name }) => valueOf(trial, name) !== undefined)) &&
    this.#space.holds(trial.params);

  /** @param known - Trials that {@link areKnownFor}. A failure's losses are infinite. */
  of(known: readonly Trial[]): Ranked {
    const [{ layout, coordinates }, terms] = [this.#space, this.#terms];
    const rows = known.map(({ params }) => layout.toRow(params, "params"));
    const losses = new Matrix(known.length, terms.length);
    known.forEach((trial, k) => {
      terms.forEach(({ name, lossOf }, j) => {
        const value = valueOf(trial, name);
        losses.data[k * terms.length + j] = value === undefined ? Infinity : lossOf(value);
      });
    });
    return { points: layout.toUnits(rows, coordinates.columns), losses };
  }
}
