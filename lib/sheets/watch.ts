// The sheet is the only record. Each round reads all of it afresh, so a corrected result counts as corrected, and rows that
// an editor's stale copy overwrote are simply proposed again.
import * as z from "zod";

import { pause } from "../core/abort.js";
import { hasMethod, own, show } from "../core/checks.js";
import { hasCode, invalidArgument, KrigeError } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import { functionSchema, parseArgument, strictObject } from "../core/schema.js";
import { range } from "../core/statistics.js";
import { emitWarning, type WarningHandler } from "../core/warnings.js";
import { MOST_POINTS } from "../loop/calculators.js";
import { type Params, paramsSchema } from "../space/variable.js";
import type { StudyDefinition } from "../study/definition.js";
import { Study } from "../study/study.js";
import { readShape, readTrialRows, type TableOptions } from "../study/table.js";
import type { ContextOptions } from "../study/types.js";
import { invalidTable } from "../tables/grid.js";
import type { Value } from "../tables/header.js";
import { isOverQuota, type Sheet, type Snapshot } from "./sheet.js";

export interface WatchOptions extends ContextOptions, Omit<TableOptions, "sheet"> {
  /** Rows to add in each round. @defaultValue 1 */
  readonly count?: number;
  /** Stop when the sheet holds this many finished trials. @defaultValue never */
  readonly trials?: number;
  /** Between looks at the sheet. It is acted on once it is the same at two. @defaultValue 2, or 10 for Google */
  readonly intervalSeconds?: number;
  /** Hears what was added, what is waited for, and what is wrong with the sheet. */
  readonly onEvent?: (line: string) => void;
}

const optionsSchema = strictObject({
  encoding: readShape.encoding,
  decimal: readShape.decimal,
  count: z.int().min(1).max(MOST_POINTS).default(1),
  trials: z.int().min(1).optional(),
  intervalSeconds: z.number().min(0.01).max(86_400).optional(),
  context: paramsSchema.optional(),
  signal: z.instanceof(AbortSignal).optional(),
  onEvent: functionSchema<(line: string) => void>(),
  onWarning: functionSchema<WarningHandler>(),
});

type Settings = z.infer<typeof optionsSchema> & { readonly onWarning: WarningHandler };

/** What people can put right, or time may, while the watch goes on. */
const PASSING = ["INVALID_TABLE", "FILE_UNREADABLE", "STORAGE_FAILURE"];

/** Google's quotas are for a minute. */
const LONGEST_BACK_OFF_SECONDS = 64;

function cellsOf(
  params: Params,
  positions: ReadonlyMap<string, number>,
  width: number,
  sheet: string,
): (Value | undefined)[] {
  const lacking = Object.keys(params).find((name) => !positions.has(name));
  if (lacking !== undefined) {
    throw invalidTable(
      `${sheet} has no column ${show(lacking)}, which the next rows need. Add it.`,
    );
  }
  const names = new Map([...positions].map(([name, position]) => [position, name]));
  return range(width).map((position) => own(params, names.get(position) ?? ""));
}

interface Turn {
  readonly line?: string;
  /** Whether nothing can happen until the sheet changes. */
  readonly waits?: true;
  /** The study, if there is no more to do. */
  readonly finished?: Study;
}

async function takeTurn(
  definition: StudyDefinition,
  snapshot: Snapshot,
  settings: Settings,
): Promise<Turn> {
  const { encoding, decimal, onWarning, context, signal, trials: wanted = Infinity } = settings;
  const { source } = snapshot;
  const header = [...definition.variables, ...outputsOf(definition)].map(({ name }) => name);
  const { rows, positions, width, dialect, lastRow } = source
    ? await readTrialRows(source, definition, { encoding, decimal, onWarning })
    : {
        ...{
          rows: [],
          positions: new Map(header.map((name, c) => [name, c])),
          width: header.length,
          lastRow: 0,
        },
        dialect: { encoding, decimal, delimiter: decimal === "comma" ? ";" : "," },
      };
  const study = await Study.create(definition, { onWarning });
  const trials = await study.add(rows);
  const open = trials.filter(
    ({ state, excluded }) => !excluded && (state === "pending" || state === "partial"),
  ).length;
  if (trials.length - open >= wanted) {
    return { finished: study };
  }
  if (open > 0) {
    const advice =
      open > 10 * settings.count
        ? " Delete any that are only candidates, and they will be proposed in their turn."
        : "";
    return {
      line: `Waiting for the results of ${open} of ${trials.length} rows.${advice}`,
      waits: true,
    };
  }
  const asked = await study
    .ask(Math.min(settings.count, wanted - trials.length), { context, signal })
    .catch((error: unknown) => {
      if (!hasCode(error, "SPACE_EXHAUSTED")) {
        throw error;
      }
      onWarning({ code: "SPACE_EXHAUSTED", message: error.message });
      return [];
    });
  if (asked.length === 0) {
    return { finished: study };
  }
  const added = asked.map(({ params }) => cellsOf(params, positions, width, source?.name ?? ""));
  const isAdded = await snapshot.append(source ? added : [header, ...added], dialect, lastRow);
  return isAdded ? { line: `Added ${added.length} rows. Fill in their results, and save.` } : {};
}

/**
 * Adds proposals to a sheet, waits until every row has its results, and goes on.
 * @returns A study of the sheet's rows, once there are `trials` of them or the space has run out.
 */
export async function watch(
  definition: StudyDefinition,
  sheet: Sheet,
  options: WatchOptions = {},
): Promise<Study> {
  const { onEvent, onWarning = emitWarning, ...parsed } = parseArgument(optionsSchema, options);
  if (!hasMethod(sheet, "read")) {
    throw invalidArgument(`sheet must be what csvSheet or googleSheet gives, not ${show(sheet)}.`);
  }
  const heard = new Set<string>();
  const settings: Settings = {
    ...parsed,
    onWarning(warning) {
      // Each round's study would repeat the last one's warnings.
      const key = ["BOUNDS_MOVED", "ROWS_SKIPPED", "SUSPECT_RESULT"].includes(warning.code)
        ? warning.message
        : warning.code;
      if (!heard.has(key)) {
        heard.add(key);
        onWarning(warning);
      }
    },
  };
  const { definition: checked } = await Study.create(definition, { onWarning: settings.onWarning });
  let [seen, handled, said]: (string | undefined)[] = [
    await sheet.read(settings).then(
      ({ key }) => key,
      (error: unknown) => (isOverQuota(error) ? undefined : Promise.reject(error as Error)),
    ),
  ];
  const { intervalSeconds = sheet.intervalSeconds } = settings;
  let refusals = 0;
  const say = (line: string | undefined): void => {
    if (line !== undefined && line !== said) {
      onEvent?.((said = line));
    }
  };
  for (;;) {
    const backOff = Math.min(intervalSeconds * 2 ** refusals, LONGEST_BACK_OFF_SECONDS);
    await pause(1000 * Math.max(intervalSeconds, backOff), settings.signal);
    try {
      const snapshot = await sheet.read(settings);
      // A file that is being saved is empty, or half there, for a moment.
      const isSettled = snapshot.key === seen;
      [seen, handled] = [snapshot.key, isSettled ? handled : undefined];
      if (isSettled && snapshot.key !== handled) {
        const { line, waits, finished } = await takeTurn(checked, snapshot, settings);
        if (finished) {
          return finished;
        }
        // After rows were added, the same contents again mean that they were overwritten.
        handled = waits ? snapshot.key : undefined;
        say(line);
      }
      refusals = isSettled ? 0 : refusals;
    } catch (error) {
      if (!(error instanceof KrigeError) || !PASSING.includes(error.code)) {
        throw error;
      }
      refusals += Number(isOverQuota(error));
      say(`${error.message} Nothing was changed, and the watch goes on.`);
    }
  }
}
