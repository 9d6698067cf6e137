import * as z from "zod";

import { at, checkKeys, checkWhole, isList, isRecord, own, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { type Abortable, signalOf } from "../core/job.js";
import { fromRows, sliceRows } from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import { parseArgument, strictObject } from "../core/schema.js";
import { Turns } from "../core/turns.js";
import {
  emitWarning,
  oncePerCode,
  poorModelWarnings,
  type WarningHandler,
} from "../core/warnings.js";
import { design } from "../design/design.js";
import { uniformPoints } from "../design/space-filling.js";
import { toRecords } from "../emulate/binding.js";
import { checkCustom } from "../emulate/catalogue.js";
import type { EmulatorData } from "../emulate/data.js";
import { type CustomOptions, Emulator } from "../emulate/emulator.js";
import { readSealed, writeSealed } from "../emulate/sealed.js";
import { Region } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import { type ParamsOf, storedForm, type StudyDefinition } from "../study/definition.js";
import type { Evaluate, Evaluator, Result } from "../study/evaluator.js";
import type { SweepOptions } from "../study/run.js";
import { Study } from "../study/study.js";
import type { RowOf } from "../study/types.js";
import { Cube } from "./cube.js";
import { Cut } from "./cut.js";
import { type CalibrationDefinition, ledgerOf, parseCalibration } from "./definition.js";
import { type Assessment, Judge } from "./implausibility.js";
import { Refitter } from "./refit.js";
import { CALIBRATION_FILE, type Saved, toPlain } from "./saved.js";
import { spreadOut } from "./spread.js";
import { survey } from "./survey.js";
import { wideningWarnings } from "./validation.js";
import { type Extent, extentsOf, type Wave, type WaveOptions, waveShape } from "./wave.js";

/** Plausible samples to choose each simulation from. With many more, the simulations would crowd the region's edge. */
const CHOICES = 10;

export interface CalibrationLoadOptions extends CustomOptions {
  /** Hears the first warning of each kind. @defaultValue Node's `process.emitWarning` */
  readonly onWarning?: WarningHandler;
}

export interface CalibrationOptions extends CalibrationLoadOptions {
  /** Judges the first wave. Later ones are like it, and know of its training rows only if those are added. @defaultValue one fitted to the trials */
  readonly emulator?: Emulator;
}

export interface CalibrationRunOptions
  extends WaveOptions, Pick<SweepOptions, "batchSize" | "onTrial"> {
  /** Stop when the calibration holds this many waves, counting earlier ones. */
  readonly waves: number;
  /** Also stop after a wave that keeps more than this share of what was left. @defaultValue 1 */
  readonly stopAbove?: number;
  /** Called, and awaited, when a wave has chosen its simulations and before they run. */
  readonly onWave?: (wave: Wave) => void | Promise<void>;
}

const abortable = { signal: z.instanceof(AbortSignal).optional() };
const waveSchema = strictObject({ ...waveShape, ...abortable });
const runSchema = strictObject({
  ...waveShape,
  ...abortable,
  waves: z.int().min(0).max(1000),
  stopAbove: z.number().min(0).max(1).default(1),
  batchSize: z.int().optional(),
  onTrial: z.instanceof(Function).optional(),
  onWave: z.instanceof(Function).optional(),
});

/**
 * History matching: finds all the settings at which a simulator could agree with observations, by ruling out the rest
 * in waves. Each wave judges what is left with an emulator, and simulates some of what it keeps, for a better one.
 */
export class Calibration<D extends CalibrationDefinition = CalibrationDefinition> {
  /** A checked copy of the definition. */
  readonly definition: CalibrationDefinition;
  readonly space: SearchSpace;
  /** @internal */
  readonly judge: Judge;
  /** @internal Keeps the trials. */
  readonly ledger: Study;
  readonly #given: Emulator | undefined;
  readonly #refitter: Refitter;
  readonly #onWarning: WarningHandler;
  readonly #waves: Wave[];
  /** Calls that add trials take turns with each other and with saving, so a file never holds half a wave. */
  readonly #turns = new Turns();
  readonly #writes = new Turns();

  private constructor(
    definition: CalibrationDefinition,
    ledger: Study,
    { given, waves }: Pick<Saved, "given" | "waves">,
    { custom, onWarning = emitWarning }: CalibrationLoadOptions,
  ) {
    this.definition = definition;
    this.space = ledger.space;
    this.judge = new Judge(definition);
    this.ledger = ledger;
    this.#given = given;
    this.#refitter = new Refitter(definition, this.space, given, checkCustom(custom));
    this.#onWarning = oncePerCode(onWarning);
    this.#waves = [...waves];
  }

  static async create<const D extends CalibrationDefinition>(
    definition: D,
    options: CalibrationOptions = {},
  ): Promise<Calibration<D>> {
    checkKeys(options, ["emulator", "custom", "onWarning"], "options");
    const { emulator: given, onWarning } = options;
    if (given !== undefined && !(given instanceof Emulator)) {
      throw invalidArgument(`emulator must be an Emulator, not ${show(given)}.`);
    }
    const parsed = parseCalibration(definition);
    const ledger = await Study.create(ledgerOf(parsed), { onWarning });
    const calibration = new Calibration<D>(parsed, ledger, { given, waves: [] }, options);
    await calibration.#check();
    return calibration;
  }

  /** Reads what {@link save} wrote. Predicates have to be registered again. */
  static async load(path: string, options: CalibrationLoadOptions = {}): Promise<Calibration> {
    checkKeys(options, ["custom", "onWarning"], "options");
    const saved = await readSealed<Saved>(path, CALIBRATION_FILE, checkCustom(options.custom));
    for (const emulator of [saved.given, ...saved.waves.map((wave) => wave.emulator)]) {
      await emulator?.checkLoaded(path);
    }
    const ledger = await Study.import(saved.ledger, { onWarning: options.onWarning });
    return new Calibration(parseCalibration(saved.definition, path), ledger, saved, options);
  }

  /** Writes one file, with every trial and wave. An earlier one of that name stays whole until the new one is. */
  async save(path: string): Promise<void> {
    await this.#writes.take(async () => {
      const saved = await this.#turns.take(async () => ({
        definition: storedForm(this.definition),
        ledger: await this.ledger.export(),
        given: this.#given,
        waves: this.waves,
      }));
      await writeSealed(path, CALIBRATION_FILE, toPlain(saved));
    });
  }

  /** Oldest first. */
  get waves(): Wave[] {
    return [...this.#waves];
  }

  /** Every run, pending and failed ones too, by rising id. */
  async trials(): Promise<Trial[]> {
    return this.ledger.trials();
  }

  /** Adds earlier runs: flat rows as `Study.add` takes them, or what `simulate` or `readExamples` gave. */
  async add(
    rows: readonly RowOf<StudyDefinition>[] | EmulatorData,
    options: { readonly merge?: boolean } = {},
  ): Promise<Trial[]> {
    const flat = isRecord(rows) ? toRecords(rows as unknown as EmulatorData, this.space) : rows;
    return this.#turns.take(async () => this.ledger.add(flat as Params[], options));
  }

  /** Pending trials that fill the space, for the first emulator to learn from. */
  async design(count: number = this.#initialTrials): Promise<Trial[]> {
    checkWhole(count, "count", 1, 100_000);
    return this.#turns.take(async () => {
      const { context, seed = 0 } = this.definition;
      const points = await design(this.space, {
        ...{ method: "latin_hypercube", count, context, onWarning: this.#onWarning },
        seed: deriveSeed(deriveSeed(seed, 0), (await this.trials()).length),
      });
      return this.ledger.add(points);
    });
  }

  /** Records a run's outputs. Results may come in any order, and after later waves have begun. */
  async tell(id: number, values: Result): Promise<Trial> {
    return this.ledger.tell(id, values);
  }

  async fail(id: number, reason?: string): Promise<Trial> {
    return this.ledger.fail(id, reason);
  }

  /** The emulator that the next wave would judge by. */
  async emulator(options: Pick<WaveOptions, "refit" | "signal"> = {}): Promise<Emulator> {
    checkKeys(options, ["refit", "signal"], "options");
    const request = parseArgument(waveSchema, options);
    return (await this.#refitter.next(await this.trials(), this.#waves.at(-1), request)).emulator;
  }

  /** Refits, rules out, and chooses the next simulations, for you to run and tell. Once a wave is empty, it is the last. */
  async nextWave(options: WaveOptions = {}): Promise<Wave> {
    const request = parseArgument(waveSchema, options);
    return this.#turns.take(async () => {
      const last = this.#waves.at(-1);
      if (last?.isEmpty) {
        return last;
      }
      const wave = await this.#newWave(last, request);
      this.#waves.push(wave);
      for (const warning of [
        ...poorModelWarnings(wave.emulator.diagnoses()),
        ...wideningWarnings(wave),
      ]) {
        this.#onWarning(warning);
      }
      if (wave.isEmpty) {
        const { implausibility, params } = wave.leastImplausible;
        this.#onWarning({
          code: "REGION_EMPTY",
          message:
            `Wave ${wave.number} rules out every setting. The least implausible, ${show(params)}, is at ${implausibility.toPrecision(3)}, ` +
            `and the threshold is ${this.judge.threshold}. Check the observations, widen the variables or allow a discrepancy.`,
        });
      }
      return wave;
    });
  }

  /** Runs any pending trials, the initial design if it is needed, and then waves. Returns all the waves. */
  async run(
    evaluate: Evaluate<ParamsOf<D>> | Evaluator<ParamsOf<D>>,
    options: CalibrationRunOptions,
  ): Promise<Wave[]> {
    const { waves, stopAbove, simulations, samples, refit, signal } = parseArgument(
      runSchema,
      options,
    );
    const { batchSize, onTrial, onWave } = options;
    const simulatePending = async (): Promise<void> => {
      const pending = (await this.trials()).filter(({ state }) => state === "pending");
      const points = pending.map(({ params }) => params);
      await this.ledger.sweep(evaluate as Evaluate, points, { batchSize, onTrial, signal });
    };
    await simulatePending();
    const lacking = this.trialsLacking(await this.trials());
    if (lacking > 0) {
      await this.design(lacking);
      await simulatePending();
    }
    const isLast = (wave?: Wave): boolean =>
      wave !== undefined && (wave.isEmpty || wave.keptShare > stopAbove);
    while (this.#waves.length < waves && !isLast(this.#waves.at(-1))) {
      const wave = await this.nextWave({ simulations, samples, refit, signal });
      await onWave?.(wave);
      await simulatePending();
    }
    return this.waves;
  }

  /** Judges settings by every wave so far. Each gets the verdict of the first wave that rules it out, or else of the last. */
  async assess(
    points: readonly ParamsOf<D>[],
    options: Abortable = {},
  ): Promise<(Assessment & { readonly wave: number })[]> {
    const signal = signalOf(options);
    if (!isList(points) || this.#waves.length === 0) {
      throw invalidArgument(
        `assess needs a list of params and at least one wave, not ${show(points)} and ${this.#waves.length}.`,
      );
    }
    const rows = fromRows(
      points.map((params, k) => this.space.toRow(params, `points[${k}]`)),
      this.space.names.length,
    );
    let verdicts: (Assessment & { wave: number })[] = [];
    for (const { number: wave, emulator } of this.waves) {
      const found = this.judge.assess(await this.#cutOf(emulator).byOutput(rows, { signal }));
      const before = verdicts;
      verdicts = found.map((verdict, k) =>
        before[k]?.isPlausible === false ? at(before, k) : { ...verdict, wave },
      );
    }
    return verdicts;
  }

  /** The runs whose own outputs agree with the observations, closest first. No emulator has a say. */
  async matches(): Promise<(Trial & Assessment)[]> {
    const trials = await this.trials();
    const { names } = this.judge;
    const rows = trials.map(({ values = {} }) => names.map((name) => own(values, name) ?? NaN));
    return this.judge
      .assess(this.judge.byOutput(fromRows(rows, names.length), undefined))
      .map((assessment, k) => ({ ...at(trials, k), ...assessment }))
      .filter(({ isPlausible }, k) => isPlausible && !at(rows, k).some(Number.isNaN))
      .sort((a, b) => a.implausibility - b.implausibility);
  }

  /** What each variable spans among the plausible samples of a wave, by default the last. */
  ranges(wave?: number): Record<string, Extent> {
    return extentsOf(this.space, this.waveOf(wave).plausible.points);
  }

  /** @internal */
  waveOf(number: number = this.#waves.length): Wave {
    if (this.#waves.length === 0) {
      throw invalidArgument("The calibration has no wave yet. Call run or nextWave first.");
    }
    return at(this.#waves, checkWhole(number, "wave", 1, this.#waves.length) - 1);
  }

  /** @internal How many more trials the initial design wants. */
  trialsLacking(trials: readonly Trial[]): number {
    const hasBegun = this.#given !== undefined || this.#waves.length > 0;
    const usable = trials.filter(({ state }) => state !== "failed");
    return hasBegun ? 0 : Math.max(0, this.#initialTrials - usable.length);
  }

  get #initialTrials(): number {
    return this.definition.initial_trials ?? Math.max(100, 10 * this.space.tunableNames.length);
  }

  #cutOf(emulator: Emulator): Cut {
    return new Cut(emulator, this.judge, this.space);
  }

  #cube(): Cube {
    const region = new Region(this.space, this.definition.context, this.#onWarning);
    if (region.isOnePoint) {
      throw invalidArgument("The context fixes every variable. Leave one free to calibrate.");
    }
    return new Cube(region);
  }

  /** Finds what would stop the first wave, before any simulation is paid for. */
  async #check(): Promise<void> {
    const cube = this.#cube();
    const points = cube.toRows(uniformPoints(12, cube.columns.length, 0));
    for (const emulator of await this.#refitter.rehearse(points)) {
      await this.#cutOf(emulator).byOutput(points, {});
    }
  }

  async #newWave(last: Wave | undefined, request: z.infer<typeof waveSchema>): Promise<Wave> {
    const { simulations, samples, signal } = request;
    const number = this.#waves.length + 1;
    const trials = await this.trials();
    const fitted = await this.#refitter.next(trials, last, request);
    const cut = this.#cutOf(fitted.emulator);
    const ground = {
      cube: this.#cube(),
      cuts: this.#waves.map(({ emulator }) => this.#cutOf(emulator)),
      volume: last?.volume ?? 1,
      plausible: last?.plausible.points,
      seed: deriveSeed(this.definition.seed ?? 0, number),
      signal,
    };
    const wanted = CHOICES * simulations;
    const { keptShare, tested, plausible, best } = await survey(cut, ground, { samples, wanted });
    const isEmpty = plausible.points.rows === 0;
    const choices = sliceRows(plausible.points, 0, isEmpty ? 0 : wanted);
    const taken = trials.map(({ params }) => this.space.toRow(params));
    const rows = choices.rows > 0 ? spreadOut(this.space, choices, taken, simulations) : [];
    const added = await this.ledger.add(rows.map((row) => this.space.toParams(row)));
    return {
      ...{ number, ...fitted, tested, plausible, keptShare, isEmpty },
      volume: ground.volume * keptShare,
      leastImplausible: {
        params: this.space.toParams(best.points.row(0)),
        ...at(this.judge.assess(best.implausibility), 0),
      },
      trials: added.map(({ id, params }) => ({ id, params })),
    };
  }
}
