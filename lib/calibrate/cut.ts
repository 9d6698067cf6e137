import { at } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { Matrix, selectRows, sliceRows } from "../core/matrix.js";
import { bindInputs } from "../emulate/binding.js";
import type { Emulator } from "../emulate/emulator.js";
import { inOwnUnits } from "../emulate/logarithms.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Judge } from "./implausibility.js";
import { centredObservation, curveModelsOf, jointImplausibility } from "./joint.js";
import type { ObservedPlace } from "./observations.js";
import { columnsIn, type ObservedModel } from "./observed-model.js";

/** Rows are judged in batches of this many predicted numbers, to bound the memory. */
const BATCH_NUMBERS = 2 ** 22;

/** What one wave rules out: the settings that its emulator finds implausible. */
export class Cut {
  readonly emulator: Emulator;
  readonly judge: Judge;
  readonly #toPoints: (rows: Matrix) => Matrix;
  /** By their position among the observed outputs: the curves that are judged by their components. */
  readonly #joint: ReadonlyMap<number, ObservedModel>;
  /** All other places, and their columns. */
  readonly #places: readonly ObservedPlace[];
  readonly #columns: readonly number[];

  constructor(emulator: Emulator, judge: Judge, space: SearchSpace) {
    this.emulator = emulator;
    this.judge = judge;
    this.#toPoints = bindInputs(emulator.inputs, space);
    const curves = curveModelsOf(emulator, judge);
    this.#joint = emulator.contents.transform.reduction ? curves : new Map();
    this.#places = judge.places.filter(({ output }) => !this.#joint.has(output));
    this.#columns = columnsIn(emulator, this.#places);
  }

  /** Rows × observed outputs. */
  async byOutput(rows: Matrix, options: Abortable): Promise<Matrix> {
    const result = new Matrix(rows.rows, this.judge.names.length);
    const size = Math.ceil(BATCH_NUMBERS / this.emulator.components);
    for (let first = 0; first < rows.rows; first += size) {
      const batch = sliceRows(rows, first, Math.min(size, rows.rows - first));
      result.data.set((await this.#judge(batch, options)).data, first * result.columns);
    }
    return result;
  }

  async #judge(rows: Matrix, options: Abortable): Promise<Matrix> {
    const { emulator, judge } = this;
    const { mean, variance } = await emulator.predictComponents(this.#toPoints(rows), options);
    if (variance === undefined) {
      throw invalidArgument(
        `${emulator.name} gives no uncertainty, so it would rule out what it merely gets wrong. Use a model that does, such as "gp".`,
      );
    }
    let result = new Matrix(rows.rows, judge.names.length);
    if (this.#columns.length > 0) {
      const modelled = await emulator.unscaled({ mean, variance }, options, this.#columns);
      const { isLog } = emulator;
      const predicted = inOwnUnits(
        modelled,
        this.#columns.map((j) => at(isLog, j)),
      );
      result = judge.byOutput(predicted.mean, predicted.stdDev, this.#places);
    }
    for (const [output, model] of this.#joint) {
      const observed = centredObservation(model);
      const scores = await jointImplausibility(model, observed, { mean, variance }, options);
      scores.forEach((score, row) => {
        result.data[row * result.columns + output] = score;
      });
    }
    return result;
  }

  async score(rows: Matrix, options: Abortable): Promise<Float64Array> {
    return this.judge.deciding(await this.byOutput(rows, options));
  }

  /** Those of `indices` whose rows it does not rule out. */
  async keeps(rows: Matrix, indices: readonly number[], options: Abortable): Promise<number[]> {
    const scores = await this.score(selectRows(rows, indices), options);
    return indices.filter((_, k) => (scores[k] ?? NaN) <= this.judge.threshold);
  }
}
