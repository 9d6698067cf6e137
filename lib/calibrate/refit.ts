// Which emulator judges the next wave.
import { at, own } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { fromRows, mapMatrix, Matrix } from "../core/matrix.js";
import { bindInputs, inputOf } from "../emulate/binding.js";
import { choose } from "../emulate/catalogue.js";
import { checkValueCount, type Columns, layoutOf } from "../emulate/curves.js";
import type { Input, Table } from "../emulate/data.js";
import { Emulator } from "../emulate/emulator.js";
import { heldOutRows } from "../emulate/held-out.js";
import type { ModelType } from "../emulate/model-type.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import type { CalibrationDefinition } from "./definition.js";
import { Judge } from "./implausibility.js";
import { validated } from "./validation.js";
import type { Refit, Wave } from "./wave.js";

/**
 * Of each curve. Held-out errors over the whole space would call for fewer, but where the waves gather their runs, the
 * model's error falls and what is cut off does not.
 */
const COMPONENTS = 24;

export type Fitted = Pick<Wave, "emulator" | "trainedOn" | "widened">;

export class Refitter {
  readonly #definition: CalibrationDefinition;
  readonly #space: SearchSpace;
  readonly #given: Emulator | undefined;
  readonly #custom: readonly ModelType[];
  readonly #judge: Judge;
  /** Of the observed outputs. A curve is emulated whole. */
  readonly #columns: Required<Columns>;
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
    this.#judge = new Judge(definition);
    this.#columns = layoutOf(this.#judge.outputs);
  }

  /** Refuses at once as many runs as could not be emulated. */
  checkRoom(runs: number): void {
    checkValueCount(runs, this.#columns.curves);
  }

  /** The emulator that was given, and one of the definition's model fitted to made-up values, to try them out. */
  async rehearse(rows: Matrix): Promise<Emulator[]> {
    const { model } = this.#definition;
    const values = mapMatrix(new Matrix(rows.rows, this.#columns.outputs.length), (_, j) => j);
    values.data[0] = -1;
    // A model may need more rows than these, which shows only that it cannot be tried out.
    const chosen = model === undefined ? undefined : choose(model, this.#custom);
    const table = this.#tableOf(rows, values, this.#inputs());
    const fitted = chosen && (await this.#fit(table, {}).catch(() => undefined));
    return [this.#given, fitted].filter((emulator) => emulator !== undefined);
  }

  /** An emulator stays in use until a wave has results that it has not seen. */
  async next(
    all: readonly Trial[],
    last: Wave | undefined,
    { refit, signal }: Abortable & { readonly refit: Refit },
  ): Promise<Fitted> {
    const [judge, { outputs, curves }] = [this.#judge, this.#columns];
    const results = all.filter(
      ({ values = {}, excluded }) =>
        !excluded && outputs.every((name) => own(values, name) !== undefined),
    );
    const ids = new Set(last?.trials.map(({ id }) => id));
    const trials = refit === "last" && last ? results.filter(({ id }) => ids.has(id)) : results;
    const standing = last ?? (this.#given && { emulator: this.#given, trainedOn: undefined });
    if (standing && (refit === "none" || last === undefined || trials.length < 2)) {
      const { emulator, trainedOn } = standing;
      // A given emulator may have seen any run. Those that it has seen pass, and so do no harm.
      const runs = last ? results.filter(({ id }) => ids.has(id)) : results;
      const unseen =
        runs.length > 0 ? this.#resultsTable(runs, emulator.inputs, emulator.outputs) : undefined;
      return { trainedOn, ...(await validated(emulator, judge, { unseen }, { signal })) };
    }
    if (trials.length < 2) {
      throw new KrigeError(
        "NO_DATA",
        `A wave or a posterior needs an emulator, and there are ${trials.length} results to fit one to. Add some, tell those of design(), or call run.`,
      );
    }
    const key = trials.map(({ id }) => id).join();
    if (this.#last?.ids !== key) {
      const table = this.#resultsTable(trials, this.#inputs());
      const context = { seed: this.#definition.seed ?? 0, signal };
      const unchecked = await this.#fit(table, context);
      const heldOut = curves.length > 0 ? await heldOutRows(unchecked, table, context) : undefined;
      const emulator = await unchecked.checkedOn(table, context, heldOut);
      const fitted = {
        trainedOn: trials.length,
        ...(await validated(emulator, judge, { heldOut }, context)),
      };
      this.#last = { ids: key, fitted };
    }
    return this.#last.fitted;
  }

  #inputs(): readonly Input[] {
    const [{ layout, names }, { inputs: named }] = [this.#space, this.#definition];
    return (
      (named === undefined ? this.#given?.inputs : undefined) ??
      (named ?? names).map((name) => inputOf(at(layout.columns, layout.indexOf(name))))
    );
  }

  #tableOf(rows: Matrix, y: Matrix, inputs: readonly Input[]): Table {
    const { outputs, curves } = this.#columns;
    return {
      inputs,
      outputs,
      ...(curves.length > 0 && { curves }),
      x: bindInputs(inputs, this.#space)(rows),
      y,
    };
  }

  #resultsTable(
    trials: readonly Trial[],
    inputs: readonly Input[],
    outputs: readonly string[] = this.#columns.outputs,
  ): Table {
    const rows = trials.map(({ params }) => this.#space.toRow(params));
    const y = trials.map(({ values = {} }) => outputs.map((name) => own(values, name) ?? NaN));
    return this.#tableOf(
      fromRows(rows, this.#space.names.length),
      fromRows(y, outputs.length),
      inputs,
    );
  }

  async #fit(table: Table, { signal }: Abortable): Promise<Emulator> {
    const { model, seed = 0 } = this.#definition;
    // A curve is judged by its components, which know of no plateau. Numbers are judged one by one, and so modelled.
    const options = { seed, signal, ...(table.curves && { plateaus: false }) };
    return this.#given && model === undefined
      ? this.#given.refitTable(table, this.#custom, options)
      : Emulator.fitTable(table, choose(model ?? "gp", this.#custom), {
          ...options,
          reduceOutputs: table.curves ? COMPONENTS : false,
        });
  }
}
