// Which emulator judges the next wave.
import { at, own } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { fromRows, mapMatrix, Matrix } from "../core/matrix.js";
import { bindInputs, inputOf } from "../emulate/binding.js";
import { choose } from "../emulate/catalogue.js";
import { Emulator } from "../emulate/emulator.js";
import type { ModelType } from "../emulate/model-type.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import type { CalibrationDefinition } from "./definition.js";
import type { Refit, Wave } from "./wave.js";

export type Fitted = Pick<Wave, "emulator" | "trainedOn">;

export class Refitter {
  readonly #definition: CalibrationDefinition;
  readonly #space: SearchSpace;
  readonly #given: Emulator | undefined;
  readonly #custom: readonly ModelType[];
  /** The last fit, and the ids of the trials that it learned from. */
  #last: { readonly ids: string; readonly fitted: Fitted } | undefined;

  constructor(
    definition: CalibrationDefinition,
    space: SearchSpace,
    given: Emulator | undefined,
    custom: readonly ModelType[],
  ) {
    this.#definition = definition;
    this.#space = space;
    this.#given = given;
    this.#custom = custom;
  }

  /** The emulator that was given, and one of the definition's model fitted to made-up values, to try them out. */
  async rehearse(rows: Matrix): Promise<Emulator[]> {
    const { model, observations } = this.#definition;
    const values = mapMatrix(new Matrix(rows.rows, Object.keys(observations).length), (_, j) => j);
    values.data[0] = -1;
    // A model may need more rows than these, which shows only that it cannot be tried out.
    const chosen = model === undefined ? undefined : choose(model, this.#custom);
    const fitted = chosen && (await this.#fit(rows, values, {}).catch(() => undefined));
    return [this.#given, fitted].filter((emulator) => emulator !== undefined);
  }

  /** An emulator stays in use until a wave has results that it has not seen. */
  async next(
    all: readonly Trial[],
    last: Wave | undefined,
    { refit, signal }: Abortable & { readonly refit: Refit },
  ): Promise<Fitted> {
    const outputs = Object.keys(this.#definition.observations);
    const results = all.filter(({ values = {} }) =>
      outputs.every((name) => own(values, name) !== undefined),
    );
    const ids = new Set(last?.trials.map(({ id }) => id));
    const trials = refit === "last" && last ? results.filter(({ id }) => ids.has(id)) : results;
    const standing = last ?? (this.#given && { emulator: this.#given, trainedOn: undefined });
    if (standing && (refit === "none" || last === undefined || trials.length < 2)) {
      return { emulator: standing.emulator, trainedOn: standing.trainedOn };
    }
    if (trials.length < 2) {
      throw new KrigeError(
        "NO_DATA",
        `A wave needs an emulator, and there are ${trials.length} results to fit one to. Add some, tell those of design(), or call run.`,
      );
    }
    const key = trials.map(({ id }) => id).join();
    if (this.#last?.ids !== key) {
      const rows = trials.map(({ params }) => this.#space.toRow(params));
      const y = trials.map(({ values = {} }) => outputs.map((name) => own(values, name) ?? NaN));
      const emulator = await this.#fit(
        fromRows(rows, this.#space.names.length),
        fromRows(y, outputs.length),
        { signal },
      );
      this.#last = { ids: key, fitted: { emulator, trainedOn: trials.length } };
    }
    return this.#last.fitted;
  }

  async #fit(rows: Matrix, y: Matrix, { signal }: Abortable): Promise<Emulator> {
    const [space, given] = [this.#space, this.#given];
    const { model, observations, seed = 0, inputs: named } = this.#definition;
    const inputs =
      (named === undefined ? given?.inputs : undefined) ??
      (named ?? space.names).map((name) =>
        inputOf(at(space.layout.columns, space.layout.indexOf(name))),
      );
    const table = {
      inputs,
      outputs: Object.keys(observations),
      x: bindInputs(inputs, space)(rows),
      y,
    };
    return given && model === undefined
      ? given.refitTable(table, this.#custom, { seed, signal })
      : Emulator.fitTable(table, choose(model ?? "gp", this.#custom), { seed, signal });
  }
}
