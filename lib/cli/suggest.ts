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
  const { definition } = await readStudyFile(path, options);
  const study = await Study.create(definition, { onWarning: printWarning });
  if (data !== undefined) {
    await study.add(
      await readTable(data, definition, { encoding, decimal, sheet, onWarning: printWarning }),
    );
  }
  const trials = await study.ask(count, { context: readContext(study.space, context) });
  printPoints(
    study.space,
    trials.map(({ params }) => params),
    options,
  );
  if ((await study.trials()).some(({ values }) => values !== undefined)) {
    printDiagnoses(await study.diagnose());
  }
}
