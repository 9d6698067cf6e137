// What the commands that optimise print at the end.
import { fixedScalarizer } from "../lab/scalarize.js";
import type { Params } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import type { Study } from "../study/study.js";
import { toCsv } from "../study/table.js";
import { printDiagnoses, printJson } from "./output.js";

/** The front, or a fixed scalariser's one choice. No single trial answers for general variables, so the model's answer is noted too. */
export async function bestOf(study: Study, context: Params): Promise<Trial[]> {
  const { general, fidelity } = study.definition;
  const held = Object.entries(context).filter(
    ([name]) => !general?.includes(name) && name !== fidelity?.variable,
  );
  const predicted =
    general && (await study.optimum({ context: Object.fromEntries(held) })).predicted;
  if (predicted) {
    const estimates = Object.entries(predicted.values).map(
      ([name, { mean, stdDev }]) => `${name} ${mean.toPrecision(4)} ± ${stdDev.toPrecision(2)}`,
    );
    process.stderr.write(
      `Best on average over ${general.join(", ")}: ${JSON.stringify(predicted.params)}, with ${estimates.join(", ")}.\n`,
    );
    printDiagnoses(await study.diagnose());
  }
  const best = fixedScalarizer(study.definition) ? await study.best() : undefined;
  return best ? [best] : study.paretoFront();
}

export function printTrials(
  { definition }: Study,
  trials: readonly Trial[],
  { json }: { readonly json?: boolean },
): void {
  if (json) {
    printJson(trials);
  } else {
    process.stdout.write(toCsv(definition, trials));
  }
}
