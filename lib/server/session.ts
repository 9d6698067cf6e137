// A stored study as the server holds it. Unlike a program's, its definition may change, and may have no variables yet.
import { isDeepEqual } from "../core/equality.js";
import { type Goal, isTarget } from "../core/objective.js";
import type { KrigeWarning, WarningHandler } from "../core/warnings.js";
import type { Kernel } from "../kernels/expression.js";
import type { Journal } from "../storage/journal.js";
import type { Draft } from "../storage/draft.js";
import { TrialLog } from "../storage/trial-log.js";
import type { StudyDefinition } from "../study/definition.js";
import { Study } from "../study/study.js";
import type { ModelSettings, SessionDocument } from "./document.js";
import { overLimit, Refusal } from "./errors.js";
import { LIMITS } from "./limits.js";

/** A page may open a study just after the request that warned. An older warning may no longer be true. */
const UNHEARD_MS = 60_000;
const MOST_UNHEARD = 20;

/** An idempotency key, and a digest of the request that brought it. */
export interface Attempt {
  readonly key: string;
  readonly fingerprint: string;
}

export function keyReused(): Refusal {
  return new Refusal(
    422,
    "ValidationError",
    "This Idempotency-Key came with another request before. Use a new one for each.",
  );
}

export function kernelOf({ kernel, nu }: Partial<ModelSettings> = {}): Kernel | undefined {
  const others: Readonly<Record<string, Kernel>> = {
    RBF: "rbf",
    RationalQuadratic: "rationalQuadratic",
  };
  return others[kernel ?? ""] ?? (nu === 0.5 ? "matern12" : nu === 1.5 ? "matern32" : undefined);
}

export class Session {
  readonly id: string;
  readonly log: TrialLog;
  /** Called after each change that this process makes. */
  readonly listeners = new Set<() => void>();
  readonly #warningListeners = new Set<WarningHandler>();
  #unheard: { readonly warning: KrigeWarning; readonly at: number }[] = [];
  readonly #onWarning: WarningHandler;
  /** The studies over the log, by their goal and kernel, and the definition that they are of. */
  #studies = { definition: undefined as unknown, byVariant: new Map<string, Study>() };

  constructor(journal: Journal, onWarning: WarningHandler) {
    this.id = journal.name;
    this.log = new TrialLog(journal);
    this.#onWarning = (warning) => {
      for (const listener of [onWarning, ...this.#warningListeners]) {
        listener(warning);
      }
      if (this.#warningListeners.size === 0) {
        this.#unheard = [...this.#unheard.slice(1 - MOST_UNHEARD), { warning, at: Date.now() }];
      }
    };
  }

  /** `listener` first gets the recent warnings that no one heard. Returns how to stop. */
  hearWarnings(listener: WarningHandler): () => void {
    for (const { warning, at } of this.#unheard.splice(0)) {
      if (Date.now() - at < UNHEARD_MS) {
        listener(warning);
      }
    }
    this.#warningListeners.add(listener);
    return () => this.#warningListeners.delete(listener);
  }

  /** These two are as of the last read or change. */
  get definition(): StudyDefinition {
    return this.log.head.definition as StudyDefinition;
  }

  get document(): SessionDocument {
    return this.log.head.document ?? {};
  }

  /**
   * @param variant - ALchemist's clients give a goal with each request, and a kernel with each training.
   * @param variant.draft - Within a change, whose definition may be newer than the session's.
   */
  study(variant: { goal?: Goal | null; model?: ModelSettings; draft?: Draft } = {}): Study {
    const stored = (variant.draft?.head.definition ?? this.definition) as StudyDefinition;
    if (stored.variables.length === 0) {
      throw new Refusal(
        400,
        "NoVariablesError",
        "The session has no variables yet. Add some first.",
      );
    }
    if (this.#studies.definition !== stored) {
      this.#studies = { definition: stored, byVariant: new Map() };
    }
    const objectives = stored.objectives.map((own) =>
      isTarget(own) ? own : { ...own, goal: variant.goal ?? own.goal },
    );
    const kernel = kernelOf(variant.model ?? this.document.model);
    const key = JSON.stringify([objectives.map(({ goal }) => goal), kernel]);
    const options = { model: kernel ? { kernel } : undefined, onWarning: this.#onWarning };
    const study =
      this.#studies.byVariant.get(key) ?? Study.over(this.log, { ...stored, objectives }, options);
    this.#studies.byVariant.set(key, study);
    return study;
  }

  /**
   * Makes a change whole or not at all. With an attempt, its result is stored in the same commit, and a retry gets that in
   * place of a second change. So the result is plain data, and `undefined` only if nothing was done.
   */
  async change<T>(attempt: Attempt | undefined, work: (draft: Draft) => T): Promise<T> {
    const result = await this.log.transact((draft) => {
      const receipt =
        attempt &&
        (draft.receipts.get(attempt.key) as { fingerprint: string; result: T } | undefined);
      if (receipt) {
        if (receipt.fingerprint !== attempt.fingerprint) {
          throw keyReused();
        }
        return receipt.result;
      }
      const [size, done] = [draft.size, work(draft)];
      if (draft.size > size && draft.size - draft.withdrawn > LIMITS.trials) {
        throw overLimit(`A served study may hold ${LIMITS.trials} trials. Start another.`);
      }
      if (attempt && done !== undefined) {
        draft.keepReceipt(attempt.key, { fingerprint: attempt.fingerprint, result: done });
      }
      return done;
    }, attempt?.key);
    for (const listener of this.listeners) {
      listener();
    }
    return result;
  }
}

export function documentOf(draft: Draft): SessionDocument {
  return draft.head.document ?? {};
}

export function definitionOf(draft: Draft): StudyDefinition {
  return draft.head.definition as StudyDefinition;
}

/** A model of other variables or objectives is no longer the session's. */
export function amend(
  draft: Draft,
  changes: SessionDocument,
  definition: StudyDefinition = definitionOf(draft),
): void {
  const isSame = isDeepEqual(definition, draft.head.definition);
  const document = {
    ...documentOf(draft),
    ...(!isSame && { model: undefined }),
    ...changes,
    modifiedAt: draft.now,
  };
  draft.head = { definition: isSame ? draft.head.definition : definition, document };
}
