import { checkFunction } from "./checks.js";
import { describeDiagnosis, type Diagnosis } from "./diagnosis.js";

/** The stable `code` of each {@link KrigeWarning}. `docs/errors.md` says what each means. */
export type WarningCode =
  | "ACQUISITION_SWITCHED"
  | "BOUNDS_MOVED"
  | "CHAINS_UNMIXED"
  | "CONSTRAINT_VIOLATED"
  | "CONTRADICTORY_ROWS"
  | "CORRECTION_UNAPPLIED"
  | "DEFINITION_KEPT"
  | "DESCRIPTORS_UNUSED"
  | "DESIGN_REDUCED"
  | "DUPLICATE_RESULT"
  | "EMULATOR_DOMINATES"
  | "EMULATOR_WIDENED"
  | "ENCODING_GUESSED"
  | "EXTRAPOLATION"
  | "HYPERVOLUME_ESTIMATED"
  | "JITTER_ADDED"
  | "LABELS_ALIKE"
  | "MODEL_APPROXIMATE"
  | "MODEL_FAILED"
  | "MODEL_LOCAL"
  | "MODEL_POOR"
  | "MODELS_SKIPPED"
  | "NONE_FEASIBLE"
  | "NOT_PRUNED"
  | "NUMBERS_IGNORED"
  | "OBSERVATIONS_UNMATCHED"
  | "OUTPUT_SPANS_DECADES"
  | "OUTSIDE_BOUNDS"
  | "PENDING_OUTSIDE"
  | "PERCENT_AS_FRACTION"
  | "PLUGIN_SKIPPED"
  | "REFERENCE_INFERRED"
  | "REFERENCE_NOT_DOMINATED"
  | "REGION_EMPTY"
  | "REPLICATES_SPLIT"
  | "RESULT_KEPT"
  | "REVISION_EFFECT"
  | "ROW_REPEATS"
  | "ROW_UNMATCHED"
  | "ROWS_SKIPPED"
  | "ROWS_UNTRIED"
  | "SAME_MOLECULE"
  | "SPACE_EXHAUSTED"
  | "SUSPECT_RESULT"
  | "TERMS_ALIASED"
  | "TRIAL_FAILED";

/** Something that Krige worked around or decided, and that a user should know. */
export interface KrigeWarning {
  readonly code: WarningCode;
  readonly message: string;
}

export type WarningHandler = (warning: KrigeWarning) => void;

/** The default handler: Node's own warnings, on standard error. */
export function emitWarning({ code, message }: KrigeWarning): void {
  process.emitWarning(message, { type: "KrigeWarning", code });
}

const EACH_IS_NEWS: readonly WarningCode[] = [
  "CHAINS_UNMIXED",
  "CORRECTION_UNAPPLIED",
  "EMULATOR_DOMINATES",
  "OBSERVATIONS_UNMATCHED",
  "PENDING_OUTSIDE",
  "RESULT_KEPT",
  "REVISION_EFFECT",
  "ROW_REPEATS",
  "ROW_UNMATCHED",
  "ROWS_SKIPPED",
  "SAME_MOLECULE",
  "SUSPECT_RESULT",
];

/**
 * Passes on the first warning of each code, since most would otherwise recur at every step. Each move of a bound is
 * news, and so is each suspect result, each row that is left out or not applied, each effect of a revision,
 * and each fault of a posterior.
 */
export function oncePerCode(handler: WarningHandler): WarningHandler {
  checkFunction(handler, "onWarning");
  const seen = new Set<string>();
  return (warning) => {
    const key = EACH_IS_NEWS.includes(warning.code) ? warning.message : warning.code;
    if (!seen.has(key) || warning.code === "BOUNDS_MOVED") {
      seen.add(key);
      handler(warning);
    }
  };
}

/** @param diagnoses - By outcome. */
export function poorModelWarnings(diagnoses: ReadonlyMap<string, Diagnosis>): KrigeWarning[] {
  return [...diagnoses]
    .filter(([, { verdict }]) => verdict === "poor")
    .map(([name, diagnosis]) => ({
      code: "MODEL_POOR",
      message: describeDiagnosis(name, diagnosis),
    }));
}
