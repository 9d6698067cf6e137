import { hasCode } from "../core/errors.js";
import type { Trial } from "../storage/trial.js";
import { Study } from "../study/study.js";
import { readTable } from "../study/table.js";
import type { ReadOptions } from "../tables/read-table.js";
import { printDiagnoses, printWarning } from "./output.js";
import { type PointOptions, printPoints, readContext } from "./points.js";
import { readStudyFile } from "./study-file.js";

export interface SuggestOptions extends PointOptions, ReadOptions {
  readonly data?: string;
  readonly count: number;
}

export async function suggest(path: string, options: SuggestOptions): Promise<void> {
  const { data, count, context, encoding, decimal, sheet } = options;
  const { definition } = await readStudyFile(path, options, async () => Promise.resolve(data));
  const study = await Study.create(definition, { onWarning: printWarning });
  if (data !== undefined) {
    await study.add(
      await readTable(data, definition, { encoding, decimal, sheet, onWarning: printWarning }),
    );
  }
  const ask = async (): Promise<Trial[]> =>
    study.ask(count, { context: readContext(study.space, context) });
  const trials = await ask().catch(async (error: unknown) => {
    const untried = (await study.trials()).filter(({ state }) => state === "pending");
    if (!hasCode(error, "SPACE_EXHAUSTED") || untried.length <= count) {
      throw error;
    }
    printWarning({
      code: "ROWS_UNTRIED",
      message: `${data ?? ""} lists every setting, so its ${untried.length} rows with no result count as candidates, and not as runs under way.`,
    });
    await Promise.all(untried.map(async ({ id }) => study.withdraw(id)));
    return ask();
  });
  const all = await study.trials();
  const waiting = all.filter(({ state }) => state === "pending").length - trials.length;
  if (waiting > 4 * count && 2 * waiting > all.length - trials.length) {
    printWarning({
      code: "ROWS_UNTRIED",
      message: `${waiting} rows of ${data ?? ""} have no result, so they count as runs under way, and are not suggested. If they are candidates, delete them, or list them in a constraint of the type candidates.`,
    });
  }
  printPoints(
    study.space,
    trials.map(({ params }) => params),
    options,
  );
  if (all.some(({ values }) => values !== undefined)) {
    printDiagnoses(await study.diagnose());
  }
}
