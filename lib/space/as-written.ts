// The page uses this file too, so it imports only types.
import type { CategoricalVariable } from "./variable.js";

/** The variable as its user wrote it. */
export function withoutComputed(variable: CategoricalVariable): CategoricalVariable {
  const { computed, descriptors = {}, ...rest } = variable;
  if (computed === undefined) {
    return variable;
  }
  const given = Object.entries(descriptors).flatMap(([label, row]) => {
    const count = row.length - (Object.hasOwn(computed.smiles, label) ? computed.names.length : 0);
    return count > 0 ? [[label, row.slice(0, count)] as const] : [];
  });
  return given.length > 0 ? { ...rest, descriptors: Object.fromEntries(given) } : rest;
}
