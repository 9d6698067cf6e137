// A table into a study, or a preview of that. Code, the command line and the server all come here.
import * as z from "zod";

import { checkPath, own } from "../../core/checks.js";
import { KrigeError } from "../../core/errors.js";
import { outputsOf } from "../../core/objective.js";
import { isBytes } from "../../core/realms.js";
import { parseArgument, strictObject } from "../../core/schema.js";
import type { KrigeWarning, WarningHandler } from "../../core/warnings.js";
import { FEWEST_RESULTS } from "../../models/outliers.js";
import { warnOfSuspects } from "../../models/results.js";
import { type FarResult, farResults } from "../../planner/far-results.js";
import type { Params } from "../../space/variable.js";
import type { Draft } from "../../storage/draft.js";
import type { Lease } from "../../storage/journal.js";
import type { TrialLog } from "../../storage/trial-log.js";
import type { Trial } from "../../storage/trial.js";
import type { ReadOptions, TableSource } from "../../tables/read-table.js";
import { readEarlier } from "../read-result.js";
import type { Setup, Setups } from "../setup.js";
import { readShape, readTrialRows } from "../table.js";
import { applyImport, type PlacedRow, planImport } from "./plan.js";
import type { ImportTableOptions, RowReport, TableReport } from "./types.js";

/** With more results, an import does not wait for a model to look for slips. */
const MOST_MODELLED = 200;

/** Of each code, in the list for the whole table. */
const MOST_LISTED = 10;

const optionsSchema = strictObject({
  ...readShape,
  correct: z.union([z.boolean(), z.array(z.int())]).optional(),
  numbers: z.enum(["match", "ignore"]).optional(),
  reason: z.string().optional(),
});

/** What differs between a program, a command and a server. */
export interface ImportHost {
  readonly isPreview: boolean;
  /** Makes the one change. Its result is plain data. */
  readonly commit?: <T>(work: (draft: Draft) => T) => Promise<T>;
  /** For new pending trials. */
  readonly lease?: Lease;
  readonly limits?: ReadOptions;
  /** Throws if a row that is to be stored is too large. */
  readonly check?: (row: PlacedRow, after: Trial, before: Trial | undefined) => void;
  readonly onWarning?: WarningHandler;
  readonly signal?: AbortSignal;
}

async function sourceOf(table: unknown): Promise<TableSource> {
  if (table instanceof Blob || isBytes(table)) {
    const bytes = table instanceof Blob ? new Uint8Array(await table.arrayBuffer()) : table;
    return { name: "The file", bytes: Buffer.from(bytes) };
  }
  checkPath(table);
  return table as string;
}

async function readSheet(
  source: TableSource,
  { definition, space, names }: Setup,
  options: ReadOptions & { readonly onWarning: WarningHandler },
): Promise<PlacedRow[]> {
  const table = await readTrialRows(source, definition, { ...options, notes: true, isAsIs: true });
  const { noteNames, hasExcluded } = table;
  return table.lines.map(({ cells, ...line }) => {
    const params: Record<string, unknown> = {};
    space.layout.build((column) => {
      const cell = (params[column.name] = own(cells, column.name));
      return column.labels ? column.toNumber(cell, line.place) : Number(cell);
    });
    const trial = {
      params: params as Params,
      ...readEarlier(cells, space.names, names, "the row"),
    };
    const excluded = hasExcluded ? trial.excluded === true : undefined;
    return { ...line, trial, noteNames, excluded };
  });
}

/** By the models that users read, which are fitted for this alone, so that a preview leaves no trace. */
async function modelSuspects(
  trials: readonly Trial[],
  setups: Setups,
  { definition }: Setup,
  signal: AbortSignal | undefined,
): Promise<FarResult[]> {
  const count = trials.filter(({ values }) => values).length;
  if (count < FEWEST_RESULTS || count > MOST_MODELLED) {
    return [];
  }
  const { planner } = setups.assemble(definition, { onWarning: () => undefined });
  const posterior = await planner.posterior(trials, { signal });
  const [{ problem, all }, found] = [posterior.parts, [] as FarResult[]];
  for (const suspect of (await posterior.forecast({ signal })).suspects) {
    const where = { id: all.ids?.[suspect.row] ?? 0, output: suspect.output };
    const onWarning = (warning: KrigeWarning): number => found.push({ ...where, warning });
    warnOfSuspects({ ...problem, onWarning }, all, [suspect]);
  }
  return found;
}

/** `rows`, with a warning for each result of theirs that the others make doubtful. */
async function withSuspects(
  rows: readonly RowReport[],
  all: readonly Trial[],
  setups: Setups,
  setup: Setup,
  signal: AbortSignal | undefined,
): Promise<readonly RowReport[]> {
  if (!rows.some(({ isApplied }) => isApplied)) {
    return rows;
  }
  const trials = setup.planner.modelled(all);
  // The rows are stored by now, so a model that cannot be fitted, as for want of a derived variable, must not fail the call.
  const modelled = await modelSuspects(trials, setups, setup, signal).catch((error: unknown) =>
    error instanceof KrigeError ? [] : Promise.reject(error as Error),
  );
  const far = farResults(trials, outputsOf(setup.definition)).filter(
    (one) => !modelled.some(({ id, output }) => id === one.id && output === one.output),
  );
  const suspects = [...modelled, ...far];
  return rows.map((row) => {
    const found = suspects.filter(({ id }) => id === row.trial).map(({ warning }) => warning);
    return found.length > 0 ? { ...row, warnings: [...row.warnings, ...found] } : row;
  });
}

function abridged(warnings: readonly KrigeWarning[]): KrigeWarning[] {
  return [...new Set(warnings.map(({ code }) => code))].flatMap((code) => {
    const alike = warnings.filter((warning) => warning.code === code);
    const message = `There are ${alike.length - MOST_LISTED} more warnings like the last.`;
    return alike.length > MOST_LISTED + 1
      ? [...alike.slice(0, MOST_LISTED), { code, message }]
      : alike;
  });
}

export async function importTable(
  log: TrialLog,
  setups: Setups,
  table: unknown,
  given: ImportTableOptions,
  { isPreview, commit, lease, limits, check, onWarning, signal }: ImportHost,
): Promise<TableReport> {
  const options = parseArgument(optionsSchema, given);
  const { encoding, decimal, sheet, reason } = options;
  const source = await sourceOf(table);
  const { head } = await log.snapshot();
  const [setup, reading] = [setups.of(head), [] as KrigeWarning[]];
  const sheetRows = await readSheet(source, setup, {
    ...{ encoding, decimal, sheet, ...limits },
    onWarning: (warning) => reading.push(warning),
  });
  let trials: readonly Trial[] | undefined;
  const work = (draft: Draft): { rows: RowReport[]; warnings: KrigeWarning[] } => {
    if (draft.head.definition !== head.definition) {
      throw new KrigeError(
        "CONFLICTING_RESULT",
        "The study was revised while the table was read. Import it again.",
      );
    }
    const { steps, warnings } = planImport(sheetRows, draft, log.history, setup, options);
    const byId = new Map([...draft.entries()].map(({ trial }) => [trial.id, trial]));
    sheetRows.forEach((row, k) => {
      const after = steps[k]?.after;
      if (after) {
        check?.(row, after, byId.get(after.id));
        byId.set(after.id, after);
      }
    });
    trials = [...byId.values()].sort((a, b) => a.id - b.id);
    if (!isPreview) {
      applyImport(steps, draft, setup, { reason, lease });
    }
    return { rows: steps.map(({ report }) => report), warnings };
  };
  const done = await (commit && !isPreview ? commit(work) : log.transact(work));
  // A request that is sent again is answered from its receipt, with no work.
  trials ??= await log.trials();
  const rows = await withSuspects(done.rows, trials, setups, setup, signal);
  const warnings = abridged([...reading, ...done.warnings, ...rows.flatMap((row) => row.warnings)]);
  warnings.forEach((warning) => onWarning?.(warning));
  const count = (isCounted: (row: RowReport) => boolean): number => rows.filter(isCounted).length;
  const differs = ({ status }: RowReport): boolean => ["corrected", "outdated"].includes(status);
  return {
    added: count(({ status }) => status === "new"),
    completed: count(({ status }) => status === "completed"),
    corrected: count((row) => differs(row) && row.isApplied),
    unapplied: count((row) => differs(row) && !row.isApplied),
    unchanged: count(({ status }) => status === "unchanged"),
    skipped: count(({ status }) => status === "skipped"),
    rows,
    warnings: warnings.map(({ message }) => message),
  };
}
