// Step 3: from the models' outputs to what the user cares for. Each is averaged over some related settings, and several
// may then become one merit.
import type { SearchGoal, Substitution } from "../acquisition/situation.js";
import { at } from "../core/checks.js";
import { describeMerit, type Scalarizer } from "../lab/scalarize.js";
import { Tiers } from "../lab/tiers.js";
import type { SearchSpace } from "../space/search-space.js";
import type { PlannerDefinition } from "./definition.js";

/** The same setting at the true fidelity or source, and at every combination of the general variables. */
export function relatedSettings(
  { layout }: SearchSpace,
  definition: PlannerDefinition,
): Substitution[] | undefined {
  const [tiers, { general }] = [Tiers.of(definition), definition];
  if (tiers === undefined && general === undefined) {
    return undefined;
  }
  let related = [new Map(tiers ? [[tiers.index, tiers.truthNumber]] : [])];
  for (const c of (general ?? []).map((name) => layout.indexOf(name))) {
    const column = at(layout.columns, c);
    related = related.flatMap((others) =>
      column.spaced(column.count).map((number) => new Map(others).set(c, number)),
    );
  }
  return related;
}

/** @param seed - Of ParEGO's weights. */
export function goalOf(
  space: SearchSpace,
  definition: PlannerDefinition,
  scalarizer: Scalarizer | undefined,
  seed: number,
): SearchGoal {
  return {
    related: relatedSettings(space, definition),
    merit:
      scalarizer &&
      ((scores, scoreOf) =>
        describeMerit(scalarizer, definition.objectives, scores, { scoreOf, seed })),
    cost: Tiers.of(definition)?.cost,
  };
}
