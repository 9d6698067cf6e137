// Results that look like a slipped decimal point beside the others. It needs no model, so it serves from the fifth result on.
import { own, show } from "../core/checks.js";
import type { KrigeWarning } from "../core/warnings.js";
import { slippedPoint } from "../models/slips.js";
import type { Trial } from "../storage/trial.js";

export interface FarResult {
  readonly id: number;
  /** Its place among the objectives and the other outcomes. */
  readonly output: number;
  readonly warning: KrigeWarning;
}

export function farResults(
  trials: readonly Trial[],
  outputs: readonly { readonly name: string; readonly unit?: string }[],
): FarResult[] {
  return outputs.flatMap(({ name, unit }, output) => {
    const values = trials.map((trial) => own(trial.values ?? {}, name) ?? NaN);
    return slippedPoint(values, unit).map(({ row, meant, others: { min, max } }) => {
      const id = trials[row]?.id ?? 0;
      const range = [min, max].map((end) => Number(end.toPrecision(4))).join(" to ");
      const message = `The ${show(name)} of trial ${id}, ${values[row] ?? NaN}, is far from the other results, ${range}. Was ${meant} meant? It counts until you correct or exclude it.`;
      return { id, output, warning: { code: "SUSPECT_RESULT", message } as const };
    });
  });
}
