// Makes a study, adds its table and stages the first runs.
import type { Client, RemoteStudy } from "../../../client/index.js";
import { hasCode, messageOf } from "../../../core/errors.js";
import type { Variable } from "../../../space/variable.js";
import type { TableGuess } from "../../../study/guess/guess.js";
import type { ReadOptions } from "../../../tables/read-table.js";
import { toDefinition } from "../editor/definition.js";
import type { Draft } from "../editor/draft.js";
import { notify } from "../notices.js";

export const FIRST_RUNS = 4;

export interface BroughtTable {
  readonly file: File;
  /** How it was read for the guess, and so has to be read again. */
  readonly reading: Pick<ReadOptions, "sheet" | "decimal">;
  readonly guess: TableGuess;
}

export async function bring(
  client: Client,
  file: File,
  reading: BroughtTable["reading"] = {},
): Promise<BroughtTable> {
  const given = Object.entries<string | undefined>(reading).filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
  const path = `/tables/guess?${new URLSearchParams(given).toString()}`;
  const guess = await client.request<TableGuess>("POST", path, { body: file });
  return { file, guess, reading: { ...reading, sheet: guess.sheets[0] } };
}

/** A label that was taken out is not suggested, and the table's runs with it are still learned from. */
function withRetired(variable: Variable, guess: TableGuess | undefined): Variable {
  const guessed = guess?.columns.find(({ name }) => name === variable.name)?.variable;
  if (variable.type !== "categorical" || guessed?.type !== "categorical") {
    return variable;
  }
  const retired = guessed.values.filter((label) => !variable.values.includes(label));
  const smiles = variable.smiles && { ...guessed.smiles, ...variable.smiles };
  return retired.length > 0 ? { ...variable, retired, smiles } : variable;
}

/** A study without its table is not what was asked for, so it goes again. */
async function addRows(
  client: Client,
  study: RemoteStudy,
  { file, reading }: BroughtTable,
): Promise<void> {
  try {
    const { warnings, rows } = await study.importTable(file, reading);
    notify(
      study.id,
      ...rows.flatMap((row) => row.warnings.map(({ message }) => message)),
      ...warnings,
    );
  } catch (cause) {
    const outcome = await client.delete(study.id).then(
      () => "No study was made.",
      () =>
        `The study “${study.name}” was made, but may lack these rows. Look for it in the list of studies.`,
    );
    throw new Error(`${messageOf(cause)}\n${outcome}`, { cause });
  }
}

/** A study without suggestions is still whole, so it stays, and its bench says why there are none. */
async function stageRuns(study: RemoteStudy): Promise<void> {
  const observed = study.definition.variables.filter(({ type }) => type === "context");
  if (observed.length > 0) {
    notify(
      study.id,
      `The study is made. To get runs, give the present ${observed.map(({ name }) => name).join(" and ")}.`,
    );
    return;
  }
  try {
    await study.ask(FIRST_RUNS, { stage: true });
  } catch (error) {
    const why = hasCode(error, "SPACE_EXHAUSTED")
      ? "The table already has every combination of the settings. Results shows the best. To go further, add a label or widen a range in Set-up."
      : messageOf(error);
    notify(study.id, `The study is made, but no runs could be suggested. ${why}`);
  }
}

export async function launch(
  client: Client,
  draft: Draft,
  table: BroughtTable | undefined,
  onStep: (step: string) => void,
): Promise<RemoteStudy> {
  onStep("Making the study…");
  const definition = toDefinition(draft);
  const variables = definition.variables.map((variable) => withRetired(variable, table?.guess));
  const study = await client.create(
    { ...definition, variables },
    { name: draft.name.trim() || undefined },
  );
  if (table) {
    onStep("Adding the table's runs…");
    await addRows(client, study, table);
  }
  onStep("Choosing the next runs…");
  await stageRuns(study);
  return study;
}
