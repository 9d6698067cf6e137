import { outputsOf } from "../study/definition.js";
import { Study } from "../study/study.js";
import { readCsv } from "../tables/read-csv.js";
import { readTextFile } from "../tables/text-file.js";
import { printWarning } from "./output.js";
import { type PointOptions, printPoints, readContext } from "./points.js";
import { readStudyFile } from "./study-file.js";

export interface SuggestOptions extends PointOptions {
  readonly data?: string;
  readonly count: number;
}

export async function suggest(studyPath: string, options: SuggestOptions): Promise<void> {
  const { data, count, context } = options;
  const definition = await readStudyFile(studyPath);
  const study = await Study.create(definition, { onWarning: printWarning });
  const { space } = study;
  if (data !== undefined) {
    const columns = [
      ...space.layout.columns.map(({ name, labels }, c) => ({
        name,
        labels,
        mayBeBlank: space.layout.conditions[c]?.length !== 0,
      })),
      ...outputsOf(definition).map(({ name }) => ({ name, mayFail: true, mayBeBlank: true })),
    ];
    await study.add(readCsv(await readTextFile(data), columns, data));
  }
  const trials = await study.ask(count, { context: readContext(space, context) });
  printPoints(
    space,
    trials.map(({ params }) => params),
    options,
  );
}
