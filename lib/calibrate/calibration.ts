import * as z from "zod";

import { at, checkKeys, checkWhole, isList, isRecord, own, show, showAll } from "../core/checks.js";
import { invalidArgument, KrigeError } from "../core/errors.js";
import { type Abortable, signalOf } from "../core/job.js";
import { fromRows, sliceRows } from "../core/matrix.js";
import { arraysAmong, spreadArrays } from "../core/places.js";
import { deriveSeed } from "../core/random.js";
import { functionSchema, parseArgument, strictObject } from "../core/schema.js";
import { Turns } from "../core/turns.js";
import { emitWarning, oncePerCode, type WarningHandler } from "../core/warnings.js";
import { design } from "../design/design.js";
import { uniformPoints } from "../design/space-filling.js";
import { toRecords } from "../emulate/binding.js";
import { checkCustom } from "../emulate/catalogue.js";
import type { EmulatorData } from "../emulate/data.js";
import { type CustomOptions, Emulator } from "../emulate/emulator.js";
import { readSealed, writeSealed } from "../emulate/sealed.js";
import type { ArrayResult, EvaluateArrays } from "../emulate/simulate.js";
import { Region } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Params } from "../space/variable.js";
import { openJournal } from "../storage/open.js";
import type { Trial } from "../storage/trial.js";
import { parseArchive, unpackArchive } from "../study/archive.js";
import {
  changedKeys,
  type ParamsOf,
  storedForm,
  type StudyDefinition,
} from "../study/definition.js";
import type { Evaluate, Evaluator, Result } from "../study/evaluator.js";
import type { SweepOptions } from "../study/run.js";
import { assemble } from "../study/setup.js";
import { Study } from "../study/study.js";
import type { RowOf } from "../study/types.js";
import { Cube } from "./cube.js";
import { Cut } from "./cut.js";
import { type CalibrationDefinition, ledgerOf, parseCalibration } from "./definition.js";
import { type Assessment, Judge } from "./implausibility.js";
import { type CalibrationPosterior, type PosteriorOptions, posteriorSchema } from "./posterior.js";
import { CalibrationRecord, checkedContents, type RecordOptions } from "./record.js";
import { Refitter } from "./refit.js";
import { drawPosterior, planSampling, type SamplingPlan } from "./sampler.js";
import { CALIBRATION_FILE, type Saved, toKept, toPlain } from "./saved.js";
import { spreadOut } from "./spread.js";
import { type Ground, survey } from "./survey.js";
import { warningsOf } from "./validation.js";
import { type Extent, extentsOf, type Wave, type WaveOptions, waveShape } from "./wave.js";

/** Plausible samples to choose each simulation from. With many more, the simulations would crowd the region's edge. */
const CHOICES = 10;

export interface CalibrationOpenOptions extends CustomOptions {
  /** What the calibration is called in its store. @defaultValue "default" or, to open one, the only one */
  readonly name?: string;
  /** Hears the first warning of each kind. @defaultValue Node's `process.emitWarning` */
  readonly onWarning?: WarningHandler;
}

export interface CalibrationLoadOptions extends CalibrationOpenOptions {
  /** The path of a SQLite file, or a `postgres://` address. Each run and wave is then durable, and processes may share the work. @defaultValue memory */
  readonly storage?: string;
  /** Goes on with the stored calibration of that name, if there is one and its definition is the same. @defaultValue false */
  readonly resume?: boolean;
}

export interface CalibrationOptions extends CalibrationLoadOptions {
  /** Judges the first wave. Later ones are like it, and know of its training rows only if those are added. @defaultValue one fitted to the trials */
  readonly emulator?: Emulator;
}

const LOAD_KEYS = ["storage", "name", "resume", "custom", "onWarning"];

export interface CalibrationRunOptions extends WaveOptions, Omit<SweepOptions, "signal"> {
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
  leaseSeconds: z.number().optional(),
  checkFailures: z.boolean().optional(),
  onTrial: functionSchema(),
  onWave: functionSchema(),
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
  readonly #record: CalibrationRecord;
  readonly #refitter: Refitter;
  readonly #onWarning: WarningHandler;
  /** Calls that add trials take turns with each other and with saving, so a file never holds half a wave. */
  readonly #turns = new Turns();
  readonly #writes = new Turns();

  private constructor(
    record: CalibrationRecord,
    { custom, onWarning = emitWarning }: RecordOptions,
  ) {
    const { definition, given } = record.contents;
    this.definition = definition;
    this.ledger = record.ledger;
    this.space = record.ledger.space;
    this.judge = new Judge(definition);
    this.#record = record;
    this.#refitter = new Refitter(definition, this.space, given, custom);
    this.#onWarning = oncePerCode(onWarning);
  }

  static async create<const D extends CalibrationDefinition>(
    definition: D,
    options: CalibrationOptions = {},
  ): Promise<Calibration<D>> {
    checkKeys(options, ["emulator", ...LOAD_KEYS], "options");
    const { emulator: given, onWarning } = options;
    if (given !== undefined && !(given instanceof Emulator)) {
      throw invalidArgument(`emulator must be an Emulator, not ${show(given)}.`);
    }
    const [parsed, own] = [parseCalibration(definition), recordOptions(options)];
    // Finds constraints that nothing meets.
    await Study.create(ledgerOf(parsed), { onWarning });
    const record = await CalibrationRecord.inMemory(
      { definition: parsed, given, waves: [] },
      [],
      own,
    );
    await new Calibration(record, own).#check();
    return new Calibration<D>(await inStore(record, options), own);
  }

  /** Reads what {@link save} wrote and, with `storage`, puts it in a store. Predicates have to be registered again. */
  static async load(path: string, options: CalibrationLoadOptions = {}): Promise<Calibration> {
    checkKeys(options, LOAD_KEYS, "options");
    const own = recordOptions(options);
    const saved = await readSealed<Saved>(path, CALIBRATION_FILE, own.custom);
    const contents = await checkedContents(saved, path);
    const { space, definition } = assemble(ledgerOf(contents.definition), {
      onWarning: () => undefined,
    });
    const { entries } = unpackArchive(parseArchive(saved.ledger), space, definition);
    const record = await CalibrationRecord.inMemory(contents, entries, own);
    return new Calibration(await inStore(record, options), own);
  }

  /** Goes on with a stored calibration. Predicates have to be registered again. */
  static async open(storage: string, options: CalibrationOpenOptions = {}): Promise<Calibration> {
    checkKeys(options, ["name", "custom", "onWarning"], "options");
    const own = recordOptions(options);
    return new Calibration(
      await CalibrationRecord.over(await openJournal(storage, options.name), own),
      own,
    );
  }

  /** Writes one file, with every trial and wave. An earlier one of that name stays whole until the new one is. */
  async save(path: string): Promise<void> {
    await this.#writes.take(async () => {
      const saved = await this.#turns.take(async () => {
        // Another process may add a wave meanwhile, and a file must not have that without its trials.
        await this.#record.refresh();
        const contents = { ...this.#record.contents, definition: storedForm(this.definition) };
        return { ...contents, ledger: await this.ledger.export() };
      });
      await writeSealed(path, CALIBRATION_FILE, toPlain(saved));
    });
  }

  /** Waits for the runs under way, and releases the store. */
  async close(): Promise<void> {
    await this.ledger.close();
  }

  /** Oldest first. Those of other processes are there after any call that reads the trials. */
  get waves(): Wave[] {
    return [...this.#waves];
  }

  /** Every run, pending and failed ones too, by rising id. */
  async trials(): Promise<Trial[]> {
    return this.#record.refresh();
  }

  /** Adds earlier runs: flat rows as `Study.add` takes them, or what `simulate` or `readExamples` gave. */
  async add(
    rows:
      | readonly RowOf<StudyDefinition>[]
      | readonly Readonly<Record<string, unknown>>[]
      | EmulatorData,
    options: { readonly merge?: boolean } = {},
  ): Promise<Trial[]> {
    const arrays = arraysAmong(this.ledger.definition.objectives);
    const flat = isList(rows)
      ? rows.map((row, k) => spreadArrays(row, arrays, `rows[${k}]`))
      : isRecord(rows)
        ? toRecords(rows, this.space)
        : rows;
    return this.#turns.take(async () => this.ledger.add(flat as Params[], options));
  }

  /** Pending trials that fill the space, for the first emulator to learn from. */
  async design(count: number = this.#initialTrials): Promise<Trial[]> {
    checkWhole(count, "count", 1, 100_000);
    return this.#turns.take(async () => {
      for (;;) {
        const added = await this.#addDesign(count, await this.trials());
        if (added) {
          return added;
        }
      }
    });
  }

  /** Records a run's outputs. Results may come in any order, and after later waves have begun. */
  async tell(id: number, values: Result | ArrayResult): Promise<Trial> {
    return this.ledger.tell(id, values as Result);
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
      const count = this.#waves.length;
      for (let trials = await this.trials(); ; trials = await this.trials()) {
        const last = this.#waves.at(-1);
        if (last && (last.isEmpty || this.#waves.length > count)) {
          return last;
        }
        await this.#addWave(trials, request);
      }
    });
  }

  /** Runs any pending trials, the initial design if it is needed, and then waves. Returns all the waves. */
  async run(
    evaluate: Evaluate<ParamsOf<D>> | Evaluator<ParamsOf<D>> | EvaluateArrays<ParamsOf<D>>,
    options: CalibrationRunOptions,
  ): Promise<Wave[]> {
    const { waves, stopAbove, simulations, samples, refit, signal } = parseArgument(
      runSchema,
      options,
    );
    const { batchSize, leaseSeconds, checkFailures, onTrial, onWave } = options;
    const sweeping = { batchSize, leaseSeconds, checkFailures, onTrial, signal };
    // Each step starts from what is stored, since another process may have taken the one before.
    for (let isDesigned = false; ;) {
      const trials = await this.trials();
      const pending = trials.filter(({ state }) => state === "pending");
      const [last, lacking] = [this.#waves.at(-1), this.trialsLacking(trials)];
      if (pending.length > 0) {
        await this.ledger.sweep(
          evaluate as Evaluate,
          pending.map(({ params }) => params),
          sweeping,
        );
      } else if (lacking > 0 && !isDesigned) {
        await this.#turns.take(async () => this.#addDesign(lacking, trials));
        isDesigned = true;
      } else if (
        this.#waves.length >= waves ||
        (last && (last.isEmpty || last.keptShare > stopAbove))
      ) {
        return this.waves;
      } else {
        const request = { simulations, samples, refit, signal };
        const wave = await this.#turns.take(async () => this.#addWave(trials, request));
        if (wave) {
          await onWave?.(wave);
        }
      }
    }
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
    const trials = (await this.trials()).filter(({ excluded }) => !excluded);
    const names = this.judge.places.map(({ name }) => name);
    const rows = trials.map(({ values = {} }) => names.map((name) => own(values, name) ?? NaN));
    return this.judge
      .assess(this.judge.byOutput(fromRows(rows, names.length), undefined))
      .map((assessment, k) => ({ ...at(trials, k), ...assessment }))
      .filter(({ isPlausible }, k) => isPlausible && !at(rows, k).some(Number.isNaN))
      .sort((a, b) => a.implausibility - b.implausibility);
  }

  /** Draws settings in proportion to their probability, given the observations, from what the waves have left. */
  async posterior(options: PosteriorOptions = {}): Promise<CalibrationPosterior> {
    const request = parseArgument(posteriorSchema, options);
    const { seed = this.definition.seed ?? 0, signal } = request;
    const [plan, trials] = [this.planPosterior(request), await this.trials()];
    const [last, ground] = [this.#waves.at(-1), this.#ground(deriveSeed(seed, 0), signal)];
    const { emulator } = await this.#refitter.next(trials, last, request);
    const posterior = await drawPosterior(this.#cutOf(emulator), ground, plan);
    await this.#turns.take(async () => this.#record.keep(toKept(posterior), ground.cuts.length));
    for (const warning of posterior.warnings) {
      this.#onWarning(warning);
    }
    return posterior;
  }

  /** The one that was last drawn, thinned to 10,000 draws, until the next wave. It is saved and stored with the rest. */
  get lastPosterior(): CalibrationPosterior | undefined {
    return this.#record.contents.posterior;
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

  /** @internal Refuses a posterior that could not be drawn, before anything is fitted or run for it. */
  planPosterior(options: PosteriorOptions): SamplingPlan {
    return planSampling(parseArgument(posteriorSchema, options), this.#cube());
  }

  /** @internal How many more trials the initial design wants. */
  trialsLacking(trials: readonly Trial[]): number {
    const hasBegun = this.#record.contents.given !== undefined || this.#waves.length > 0;
    const usable = trials.filter(({ state, excluded }) => state !== "failed" && !excluded);
    return hasBegun ? 0 : Math.max(0, this.#initialTrials - usable.length);
  }

  get #waves(): readonly Wave[] {
    return this.#record.contents.waves;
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

  /** What the waves so far have left. */
  #ground(seed: number, signal: AbortSignal | undefined): Ground {
    const last = this.#waves.at(-1);
    return {
      cube: this.#cube(),
      cuts: this.#waves.map(({ emulator }) => this.#cutOf(emulator)),
      volume: last?.volume ?? 1,
      plausible: last?.plausible.points,
      seed,
      signal,
    };
  }

  /** Finds what would stop the first wave, before any simulation is paid for. */
  async #check(): Promise<void> {
    this.#refitter.checkRoom(this.#initialTrials);
    const cube = this.#cube();
    const points = cube.toRows(uniformPoints(12, cube.columns.length, 0));
    for (const emulator of await this.#refitter.rehearse(points)) {
      await this.#cutOf(emulator).byOutput(points, {});
    }
  }

  /** `undefined` if another process has added trials to these. */
  async #addDesign(count: number, trials: readonly Trial[]): Promise<Trial[] | undefined> {
    const { context, seed = 0 } = this.definition;
    const points = await design(this.space, {
      ...{ method: "latin_hypercube", count, context, onWarning: this.#onWarning },
      seed: deriveSeed(deriveSeed(seed, 0), trials.length),
    });
    return this.#record.add(points, trials);
  }

  /** `undefined` if another process has added to these trials, or a wave, first. */
  async #addWave(
    trials: readonly Trial[],
    request: z.infer<typeof waveSchema>,
  ): Promise<Wave | undefined> {
    const { simulations, samples, signal } = request;
    const [last, number] = [this.#waves.at(-1), this.#waves.length + 1];
    this.#refitter.checkRoom(trials.length + simulations);
    const fitted = await this.#refitter.next(trials, last, request);
    const cut = this.#cutOf(fitted.emulator);
    const ground = this.#ground(deriveSeed(this.definition.seed ?? 0, number), signal);
    const wanted = CHOICES * simulations;
    const { keptShare, tested, plausible, best } = await survey(cut, ground, { samples, wanted });
    const isEmpty = plausible.points.rows === 0;
    const choices = sliceRows(plausible.points, 0, isEmpty ? 0 : wanted);
    const taken = trials.map(({ params }) => this.space.toRow(params));
    const rows = choices.rows > 0 ? spreadOut(this.space, choices, taken, simulations) : [];
    const chosenBy = {
      ...{ number, ...fitted, tested, plausible, keptShare, isEmpty },
      volume: ground.volume * keptShare,
      leastImplausible: {
        params: this.space.toParams(best.points.row(0)),
        ...at(this.judge.assess(best.implausibility), 0),
      },
    };
    const points = rows.map((row) => this.space.toParams(row));
    const wave = (await this.#record.add(points, trials, chosenBy)) && this.waveOf(number);
    for (const warning of wave ? warningsOf(wave, this.judge.threshold) : []) {
      this.#onWarning(warning);
    }
    return wave;
  }
}

function recordOptions({ custom, onWarning }: CalibrationOpenOptions): RecordOptions {
  return { custom: checkCustom(custom), onWarning };
}

/** `record` itself, unless the options name a store. */
async function inStore(
  record: CalibrationRecord,
  options: CalibrationLoadOptions,
): Promise<CalibrationRecord> {
  const [{ storage, name = "default", resume = false }, { definition }] = [
    options,
    record.contents,
  ];
  if (storage === undefined) {
    return record;
  }
  return CalibrationRecord.over(
    await record.copyTo(storage, name, resume),
    recordOptions(options),
    (stored) => {
      const changed = changedKeys(stored, definition);
      if (changed.length > 0) {
        throw new KrigeError(
          "DEFINITION_CHANGED",
          `The stored calibration ${show(name)} has other ${showAll(changed)}. Change them back, or start one under another name and add the old one's runs to it.`,
        );
      }
      return definition;
    },
  );
}
