// Where a calibration is kept: its trials as a study, and its definition and waves in that study's document.
import { isRecord, show } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import type { WarningHandler } from "../core/warnings.js";
import type { ModelType } from "../emulate/model-type.js";
import { seal, unseal } from "../emulate/sealed.js";
import type { Params } from "../space/variable.js";
import type { Entry, Head, Journal } from "../storage/journal.js";
import { createJournal } from "../storage/open.js";
import { TrialLog } from "../storage/trial-log.js";
import type { Trial } from "../storage/trial.js";
import { storedForm } from "../study/definition.js";
import { Study } from "../study/study.js";
import { type CalibrationDefinition, ledgerOf, parseCalibration } from "./definition.js";
import type { CalibrationPosterior } from "./posterior.js";
import { CALIBRATION_FILE, type Saved, toPlain } from "./saved.js";
import type { Wave } from "./wave.js";

/** All of a calibration but its trials. */
export interface Contents extends Pick<Saved, "given" | "waves" | "posterior"> {
  readonly definition: CalibrationDefinition;
}

export interface RecordOptions {
  readonly custom: readonly ModelType[];
  readonly onWarning: WarningHandler | undefined;
}

/** Under a study's `document`. `sealed` is a calibration's file without its trials, and so has that format's version. */
interface Document {
  readonly waves: number;
  readonly sealed: string;
}

function documentIn({ document }: Head): Document | undefined {
  return isRecord(document) ? (document.calibration as Document | undefined) : undefined;
}

function documentOf({ definition, given, waves, posterior }: Contents): Document {
  const saved = { definition: storedForm(definition), ledger: null, given, waves, posterior };
  return { waves: waves.length, sealed: seal(CALIBRATION_FILE, toPlain(saved)) };
}

export async function checkedContents(
  { definition, given, waves, posterior }: Saved,
  source: string,
): Promise<Contents> {
  for (const emulator of [given, ...waves.map((wave) => wave.emulator)]) {
    await emulator?.checkLoaded(source);
  }
  return { definition: parseCalibration(definition, source), given, waves, posterior };
}

async function contentsIn(log: TrialLog, custom: readonly ModelType[]): Promise<Contents> {
  const [document, source] = [documentIn(log.head), `The stored ${show(log.journal.name)}`];
  if (document === undefined) {
    throw new KrigeError(
      "STUDY_EXISTS",
      `${source} is a study, not a calibration. Give another store or name.`,
    );
  }
  return checkedContents(unseal(document.sealed, CALIBRATION_FILE, custom, source), source);
}

export class CalibrationRecord {
  /** Keeps the trials. */
  readonly ledger: Study;
  readonly #log: TrialLog;
  readonly #options: RecordOptions;
  readonly #isStored: boolean;
  #contents: Contents;

  private constructor(
    log: TrialLog,
    contents: Contents,
    isStored: boolean,
    options: RecordOptions,
  ) {
    this.ledger = Study.over(log, ledgerOf(contents.definition), { onWarning: options.onWarning });
    this.#log = log;
    this.#contents = contents;
    this.#isStored = isStored;
    this.#options = options;
  }

  static async inMemory(
    contents: Contents,
    entries: readonly Entry[],
    options: RecordOptions,
  ): Promise<CalibrationRecord> {
    const study = {
      name: "default",
      definition: storedForm(ledgerOf(contents.definition)),
      entries,
    };
    const log = new TrialLog(await createJournal(undefined, study, false));
    await log.refresh();
    return new CalibrationRecord(log, contents, false, options);
  }

  /** @param accept - Sees what is stored, and gives the definition to go on with. */
  static async over(
    journal: Journal,
    options: RecordOptions,
    accept: (stored: CalibrationDefinition) => CalibrationDefinition = (stored) => stored,
  ): Promise<CalibrationRecord> {
    const log = new TrialLog(journal);
    try {
      await log.refresh();
      const contents = await contentsIn(log, options.custom);
      return new CalibrationRecord(
        log,
        { ...contents, definition: accept(contents.definition) },
        true,
        options,
      );
    } catch (error) {
      await log.close();
      throw error;
    }
  }

  /** As of the last {@link refresh}. */
  get contents(): Contents {
    return this.#contents;
  }

  /** Makes a copy of this in a store. With `mayExist`, one of that name that is there already stays as it is. */
  async copyTo(storage: string, name: string, mayExist: boolean): Promise<Journal> {
    const { entries, head } = this.#log;
    const document = { calibration: documentOf(this.#contents) };
    return createJournal(
      storage,
      { name, definition: head.definition, document, entries },
      mayExist,
    );
  }

  /** Catches up with other processes, and gives the trials. */
  async refresh(): Promise<Trial[]> {
    const trials = await this.ledger.trials();
    if ((documentIn(this.#log.head)?.waves ?? 0) > this.#contents.waves.length) {
      const { waves, posterior } = await contentsIn(this.#log, this.#options.custom);
      this.#contents = { ...this.#contents, waves, posterior };
    }
    return trials;
  }

  /** Keeps a posterior that was drawn after this many waves, unless there are more by now. */
  async keep(posterior: CalibrationPosterior, waves: number): Promise<void> {
    if (this.#contents.waves.length > waves) {
      return;
    }
    this.#contents = { ...this.#contents, posterior };
    if (this.#isStored) {
      const calibration = documentOf(this.#contents);
      await this.#log.transact((draft) => {
        if (documentIn(draft.head)?.waves === waves) {
          draft.head = { ...draft.head, document: { ...draft.head.document, calibration } };
        }
      });
    }
  }

  /**
   * Adds pending trials, and the wave that chose them, in one commit.
   * @param known - The trials that they were chosen with.
   * @returns `undefined`, with nothing added, if another process has added a trial or a wave since.
   */
  async add(
    points: readonly Params[],
    known: readonly Trial[],
    chosenBy?: Omit<Wave, "trials">,
  ): Promise<Trial[] | undefined> {
    const [before, lastId] = [this.#contents, this.#log.size];
    const trials = points.map((params, k) => ({ id: lastId + 1 + k, params }));
    const after = chosenBy
      ? { ...before, waves: [...before.waves, { ...chosenBy, trials }], posterior: undefined }
      : before;
    const calibration = chosenBy && this.#isStored ? documentOf(after) : undefined;
    const added = await this.#log.transact((draft) => {
      if (
        draft.size - draft.withdrawn !== known.length ||
        draft.size !== lastId ||
        (documentIn(draft.head)?.waves ?? 0) > before.waves.length
      ) {
        return undefined;
      }
      if (calibration) {
        draft.head = { ...draft.head, document: { ...draft.head.document, calibration } };
      }
      return points.map((params) => draft.append({ params, state: "pending" }, undefined, 0));
    });
    this.#contents = added ? after : this.#contents;
    return added;
  }
}
