// A label that is taken out of a variable stays known as a retired one, for as long as trials have it.
import { own } from "../../core/checks.js";
import { isDeepEqual } from "../../core/equality.js";
import type { WarningHandler } from "../../core/warnings.js";
import { withDescriptors } from "../../space/descriptors.js";
import { hasSmiles, tableOf, withComputed, withoutComputed } from "../../space/smiles.js";
import type { CategoricalVariable, Label, Params, Variable } from "../../space/variable.js";
import type { Trial } from "../../storage/trial.js";
import type { StudyDefinition } from "../definition.js";

/** A retired label keeps its descriptors, unless those of the others have changed. */
function descriptorsOf(
  { descriptors }: CategoricalVariable,
  former: CategoricalVariable | undefined,
  retired: readonly Label[],
): Pick<CategoricalVariable, "descriptors"> {
  const old = former?.descriptors ?? {};
  const shared = Object.keys(descriptors ?? {}).filter((label) => Object.hasOwn(old, label));
  if (
    descriptors === undefined ||
    shared.length === 0 ||
    shared.some((label) => !isDeepEqual(old[label], descriptors[label]))
  ) {
    return {};
  }
  const kept = Object.entries(old).filter(([label]) => retired.map(String).includes(label));
  return { descriptors: { ...descriptors, ...Object.fromEntries(kept) } };
}

/** Retired labels also keep their molecules, and what was computed for the former molecules serves while no other is added. */
function succeeding(
  variable: CategoricalVariable,
  former: CategoricalVariable | undefined,
  retired: readonly Label[],
): CategoricalVariable {
  const written = withoutComputed(variable);
  const names = new Set(retired.map(String));
  const kept = Object.entries(former?.smiles ?? {}).filter(([label]) => names.has(label));
  return withComputed(
    {
      ...written,
      ...(retired.length > 0 && { retired }),
      ...descriptorsOf(written, former && withoutComputed(former), retired),
      ...(written.smiles && { smiles: { ...Object.fromEntries(kept), ...written.smiles } }),
    },
    [...tableOf(variable), ...(former ? tableOf(former) : [])],
  );
}

/**
 * `definition`, in which the labels that `former` had retired, and those of `settings`, are retired unless they are values.
 * It takes over the descriptors that `former` has computed, and is the same object if all that adds nothing.
 */
export function withRetired(
  definition: StudyDefinition,
  former: StudyDefinition,
  settings: readonly Params[] = [],
): StudyDefinition {
  const variables = definition.variables.map((variable): Variable => {
    if (!("values" in variable) || variable.values === undefined) {
      return variable;
    }
    const before = former.variables.find(({ name }) => name === variable.name);
    const labels = new Map(
      [
        ...((before && "retired" in before && before.retired) || []),
        ...(variable.retired ?? []),
        ...settings.flatMap((params) => (own(params, variable.name) as Label | undefined) ?? []),
      ].map((label) => [String(label), label]),
    );
    for (const label of variable.values) {
      labels.delete(String(label));
    }
    const retired = [...labels.values()];
    if (!hasSmiles(variable) && isDeepEqual(retired, variable.retired ?? [])) {
      return variable;
    }
    const next =
      variable.type === "categorical"
        ? succeeding(variable, before?.type === "categorical" ? before : undefined, retired)
        : { ...variable, retired };
    return isDeepEqual(next, variable) ? variable : next;
  });
  return variables.every((variable, c) => variable === definition.variables[c])
    ? definition
    : { ...definition, variables };
}

/**
 * A parsed revision with the descriptors that it lacks. They are computed before the study is locked, and so
 * the molecules that it will retire are found here too.
 */
export async function withRevisedDescriptors(
  definition: StudyDefinition,
  former: StudyDefinition,
  trials: readonly Trial[],
  onWarning: WarningHandler,
): Promise<StudyDefinition> {
  const variables = definition.variables.filter(hasSmiles);
  if (variables.length === 0) {
    return definition;
  }
  const hadLabels = former.variables.filter(({ type }) => type === "categorical");
  const settings = trials
    .flatMap(({ params, suggested }) => (suggested ? [params, suggested] : [params]))
    .map((params) =>
      Object.fromEntries(
        Object.entries(params).filter(([key]) => hadLabels.some(({ name }) => name === key)),
      ),
    );
  const retiring = withRetired({ ...definition, variables }, former, settings);
  const described = (await withDescriptors(retiring, onWarning)).variables;
  return {
    ...definition,
    variables: definition.variables.map(
      (variable) => described.find(({ name }) => name === variable.name) ?? variable,
    ),
  };
}
