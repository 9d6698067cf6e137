// Step 1 of a long study: trials as the numbers that an evolution strategy ranks.
import type { NativeLosses } from "../core/addon-types.js";
import { own } from "../core/checks.js";
import { Matrix } from "../core/matrix.js";
import { outputsOf, referenceOf, signOf } from "../core/objective.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import type { PlannerDefinition } from "./definition.js";

/** A loss is `sign` × (value − `origin`). */
interface Term {
  readonly name: string;
  readonly sign: number;
  readonly origin: number;
}

export interface Ranked extends NativeLosses {
  readonly points: Matrix;
  readonly losses: Matrix;
}

/** Each objective, to be minimised, and then the excess over each bound. */
export class Losses {
  /** The worst loss of interest in each objective. Infinite where none is given. */
  readonly reference: Float64Array;
  readonly bounds: number;
  readonly #space: SearchSpace;
  readonly #terms: readonly Term[];

  constructor(space: SearchSpace, definition: PlannerDefinition) {
    const { objectives } = definition;
    const excesses = outputsOf(definition).flatMap(({ name, min, max }) => [
      ...(min === undefined ? [] : [{ name, sign: -1, origin: min }]),
      ...(max === undefined ? [] : [{ name, sign: 1, origin: max }]),
    ]);
    this.#space = space;
    this.#terms = [
      ...objectives.map(({ name, goal }) => ({ name, sign: -signOf(goal), origin: 0 })),
      ...excesses,
    ];
    this.bounds = excesses.length;
    this.reference = Float64Array.from(objectives, (objective) => {
      const given = objectives.length > 1 ? referenceOf(objective) : undefined;
      return given === undefined ? Infinity : -signOf(objective.goal) * given;
    });
  }

  /** Whether a trial has failed, or has every value that a loss needs. One outside the space must not breed. */
  readonly areKnownFor = ({ state, values, params }: Trial): boolean =>
    (values === undefined
      ? state === "failed"
      : state === "completed" ||
        this.#terms.every(({ name }) => own(values, name) !== undefined)) &&
    this.#space.holds(params);

  /** @param known - Trials that {@link areKnownFor}. A failure's losses are infinite. */
  of(known: readonly Trial[]): Ranked {
    const [{ layout, coordinates }, terms] = [this.#space, this.#terms];
    const rows = known.map(({ params }) => layout.toRow(params, "params"));
    const losses = new Matrix(known.length, terms.length);
    known.forEach(({ values }, k) => {
      terms.forEach(({ name, sign, origin }, j) => {
        const value = values && own(values, name);
        losses.data[k * terms.length + j] =
          value === undefined ? Infinity : sign * (value - origin);
      });
    });
    return { points: layout.toUnits(rows, coordinates.columns), losses };
  }
}
