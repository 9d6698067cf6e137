import { own } from "../core/checks.js";
import { LoopState } from "../loop/loop-state.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Trial, Values } from "../storage/trial.js";
import { outputsOf, type StudyDefinition } from "./definition.js";

/** Finished trials as a loop's parts see them. */
export function stateOf(
  trials: readonly Trial[],
  space: SearchSpace,
  definition: StudyDefinition,
): LoopState {
  const outputs = outputsOf(definition);
  const byOutput = (record: Partial<Values> = {}): number[] =>
    outputs.map(({ name }) => own(record, name) ?? NaN);
  return new LoopState(
    trials.map((trial) => ({
      x: space.toRow(trial.params),
      y: byOutput(trial.values),
      extras:
        "noiseVariance" in trial ? { noiseVariance: byOutput(trial.noiseVariance) } : undefined,
    })),
  );
}
