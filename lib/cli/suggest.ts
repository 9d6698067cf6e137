import { Study } from "../study/study.js";
import { readCsv } from "../tables/read-csv.js";
import { readTextFile } from "../tables/text-file.js";
import { writeCsv } from "../tables/write-csv.js";
import { printJson, printWarning } from "./output.js";
import { readStudyFile } from "./study-file.js";

export interface SuggestOptions {
  readonly data?: string;
  readonly count: number;
  readonly json?: boolean;
}

export async function suggest(
  studyPath: string,
  { data, count, json }: SuggestOptions,
): Promise<void> {
  const definition = await readStudyFile(studyPath);
  const study = await Study.create(definition, { onWarning: printWarning });
  if (data !== undefined) {
    const columns = [
      ...definition.variables.map(({ name }) => ({ name, mayFail: false })),
      ...definition.objectives.map(({ name }) => ({ name, mayFail: true })),
    ];
    await study.add(readCsv(await readTextFile(data), columns, data));
  }
  const suggestions = (await study.ask(count)).map(({ params }) => params);
  if (json) {
    printJson(suggestions);
  } else {
    process.stdout.write(
      writeCsv(
        study.space.names,
        suggestions.map((params) => study.space.toRow(params)),
      ),
    );
  }
}
