// A label that is taken out of a variable stays known as a retired one, for as long as trials have it.
import { isDeepStrictEqual } from "node:util";

import { own } from "../../core/checks.js";
import type { CategoricalVariable, Label, Params, Variable } from "../../space/variable.js";
import type { StudyDefinition } from "../definition.js";

/** A retired label keeps its descriptors, unless those of the others have changed. */
function descriptorsOf(
  { descriptors }: CategoricalVariable,
  former: Variable | undefined,
  retired: readonly Label[],
): Pick<CategoricalVariable, "descriptors"> {
  const old = (former?.type === "categorical" && former.descriptors) || {};
  const shared = Object.keys(descriptors ?? {}).filter((label) => Object.hasOwn(old, label));
  if (
    descriptors === undefined ||
    shared.length === 0 ||
    shared.some((label) => !isDeepStrictEqual(old[label], descriptors[label]))
  ) {
    return {};
  }
  const kept = Object.entries(old).filter(([label]) => retired.map(String).includes(label));
  return { descriptors: { ...descriptors, ...Object.fromEntries(kept) } };
}

/**
 * `definition`, in which the labels that `former` had retired, and those of `settings`, are retired unless they are values.
 * It is the same object if that adds none.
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
    if (isDeepStrictEqual(retired, variable.retired ?? [])) {
      return variable;
    }
    return {
      ...variable,
      retired,
      ...(variable.type === "categorical" && descriptorsOf(variable, before, retired)),
    };
  });
  return variables.every((variable, c) => variable === definition.variables[c])
    ? definition
    : { ...definition, variables };
}
