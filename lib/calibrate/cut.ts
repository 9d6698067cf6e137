import { hint, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { type Matrix, selectRows } from "../core/matrix.js";
import { bindInputs } from "../emulate/binding.js";
import type { Emulator } from "../emulate/emulator.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Judge } from "./implausibility.js";

/** What one wave rules out: the settings that its emulator finds implausible. */
export class Cut {
  readonly emulator: Emulator;
  readonly judge: Judge;
  readonly #toPoints: (rows: Matrix) => Matrix;
  readonly #columns: readonly number[];

  constructor(emulator: Emulator, judge: Judge, space: SearchSpace) {
    this.emulator = emulator;
    this.judge = judge;
    this.#toPoints = bindInputs(emulator.inputs, space);
    this.#columns = judge.names.map((name) => {
      if (!emulator.outputs.includes(name)) {
        throw invalidArgument(
          `${show(name)} is observed, but the emulator has no such output. ${hint(name, emulator.outputs)}`,
        );
      }
      return emulator.outputs.indexOf(name);
    });
  }

  /** Rows × observed outputs. */
  async byOutput(rows: Matrix, options: Abortable): Promise<Matrix> {
    const { mean, stdDev } = await this.emulator.predictPoints(this.#toPoints(rows), options);
    if (stdDev === undefined && rows.rows > 0) {
      throw invalidArgument(
        `${this.emulator.name} gives no uncertainty, so it would rule out what it merely gets wrong. Use a model that does, such as "gp".`,
      );
    }
    return this.judge.byOutput(mean, stdDev, this.#columns);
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
