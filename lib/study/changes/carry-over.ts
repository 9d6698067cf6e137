// A trial in the terms of another definition. What that has no place for becomes a note, and a note gives the value of
// what comes, so a variable or an outcome can go and come back with nothing lost.
import { own, show } from "../../core/checks.js";
import { isDeepEqual } from "../../core/equality.js";
import { invalidArgument } from "../../core/errors.js";
import { isBounded, outputsOf } from "../../core/objective.js";
import { conditionsOf } from "../../space/definition.js";
import type { Label, Params, ParamValue, Variable } from "../../space/variable.js";
import { type Metadata, type Progress, type Trial, withProgress } from "../../storage/trial.js";
import type { StudyDefinition } from "../definition.js";

type Cells = Readonly<Record<string, ParamValue>>;

/** The title of an outcome's noise variance, as a note or a table's column. */
export function noiseTitle(outcome: string): string {
  return `Noise of ${outcome}`;
}

function asNumber(value: ParamValue | undefined): number | undefined {
  const number = typeof value === "string" && value.trim() !== "" ? Number(value) : value;
  return typeof number === "number" && Number.isFinite(number) ? number : undefined;
}

function labelsOf(variable: Variable): readonly Label[] | undefined {
  return "values" in variable && variable.values
    ? [...variable.values, ...(variable.retired ?? [])]
    : undefined;
}

/** `undefined` if the variable cannot have it. A label that it lacks is kept, to be retired. */
export function valueFor(
  variable: Variable,
  value: ParamValue | undefined,
): ParamValue | undefined {
  if (value === undefined || value === "") {
    return undefined;
  }
  if (variable.type === "boolean") {
    return [false, true].find((truth) => String(truth) === String(value).toLowerCase());
  }
  const labels = labelsOf(variable);
  const kept = typeof value === "boolean" ? String(value) : value;
  return labels
    ? (labels.find((label) => String(label) === String(value)) ?? kept)
    : asNumber(value);
}

/** @param fallbacks - Where to look, in turn, for a variable that `params` lack. */
function paramsUnder(
  variables: readonly Variable[],
  params: Params,
  fallbacks: readonly Cells[],
  id: number,
): Params {
  const carried: Record<string, ParamValue> = {};
  for (const variable of variables) {
    const [{ name }, had] = [variable, own(params, variable.name)];
    const isActive = conditionsOf(variable).every(([parent, values]) =>
      values.some((value) => value === own(carried, parent)),
    );
    const value = (had === undefined ? fallbacks : [params])
      .map((cells) => valueFor(variable, own(cells, name)))
      .find((found) => found !== undefined);
    if (isActive && value === undefined) {
      throw invalidArgument(
        had === undefined
          ? `Trial ${id} has no value for ${show(name)}. Say what that was in the trials so far, with earlier.`
          : `Trial ${id} has ${show(had)} for ${show(name)}, which a variable of the type ${variable.type} cannot have. Give the new variable another name.`,
      );
    }
    if (isActive && value !== undefined) {
      carried[name] = value;
    }
  }
  return carried;
}

/** With what it has of these outputs, and the notes that are left. */
export function progressUnder(
  definition: Pick<StudyDefinition, "objectives" | "outcomes">,
  progress: Progress,
  given: Metadata,
): { progress: Progress; notes: Metadata } {
  if (progress.values === undefined) {
    return { progress, notes: given };
  }
  const variances = Object.entries(progress.noiseVariance ?? {});
  const notes = new Map(
    Object.entries({
      ...given,
      ...progress.values,
      ...Object.fromEntries(variances.map(([name, variance]) => [noiseTitle(name), variance])),
    }),
  );
  const take = (names: readonly string[], titleOf: (name: string) => string): [string, number][] =>
    names.flatMap((name) => {
      const number = asNumber(notes.get(titleOf(name)));
      return number !== undefined && notes.delete(titleOf(name)) ? [[name, number]] : [];
    });
  const outputs = outputsOf(definition);
  const values = new Map(
    take(
      outputs.map(({ name }) => name),
      String,
    ),
  );
  const noise = take([...values.keys()], noiseTitle).filter(([, variance]) => variance >= 0);
  // A trial is not unfinished for lack of an outcome that came later, unless it cannot be ranked without it.
  const isComplete = outputs.every(
    (output, j) =>
      values.has(output.name) ||
      (progress.state === "completed" && j >= definition.objectives.length && !isBounded(output)),
  );
  return {
    progress: {
      state: isComplete ? "completed" : "partial",
      values: Object.fromEntries(values),
      ...(noise.length > 0 && { noiseVariance: Object.fromEntries(noise) }),
    },
    notes: Object.fromEntries(notes) as Metadata,
  };
}

export function progressOf(trial: Trial): Progress {
  if (trial.state === "stopped") {
    return { state: "stopped", step: trial.step, predicted: trial.predicted };
  }
  if (trial.values === undefined) {
    return trial.state === "failed"
      ? { state: "failed", reason: trial.reason }
      : { state: "pending" };
  }
  const { state, values, noiseVariance } = trial;
  return { state, values, ...(noiseVariance && { noiseVariance }) } as Progress;
}

/** `trial` itself if nothing of it changes. Throws if it lacks a variable that `earlier` does not give. */
export function carryOver(trial: Trial, definition: StudyDefinition, earlier: Params = {}): Trial {
  const { id, metadata = {} } = trial;
  const params = paramsUnder(definition.variables, trial.params, [metadata, earlier], id);
  const suggested =
    trial.suggested &&
    paramsUnder(definition.variables, trial.suggested, [params, metadata, earlier], id);
  const unplaced = Object.entries({ ...metadata, ...trial.params })
    .filter(([name]) => !Object.hasOwn(params, name))
    .map(([name, value]) => [name, typeof value === "boolean" ? String(value) : value] as const);
  const { progress, notes } = progressUnder(
    definition,
    progressOf(trial),
    Object.fromEntries(unplaced),
  );
  const carried = withProgress(
    {
      ...trial,
      params,
      suggested: isDeepEqual(suggested, params) ? undefined : suggested,
      metadata: Object.keys(notes).length > 0 ? notes : undefined,
    },
    progress,
  );
  const isSame = isDeepEqual({ metadata: {}, ...carried }, { metadata: {}, ...trial });
  return isSame && String(Object.keys(params)) === String(Object.keys(trial.params))
    ? trial
    : carried;
}
