// `krige revise`, `correct`, `retry` and `history`: the commands for a campaign that changes.
import { show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { outputsOf } from "../core/objective.js";
import type { HistoryEntry } from "../storage/history.js";
import type { ParamValue } from "../space/variable.js";
import type { Study } from "../study/study.js";
import { requestFor } from "../study/table.js";
import { printJson, printLines, printWarning } from "./output.js";
import { readSettings } from "./points.js";
import { printTrials } from "./results.js";
import { withStoredStudy } from "./source.js";
import { isStudyFile, readStudyFileAsWritten, type StorageOptions } from "./study-file.js";

export interface ChangeOptions extends StorageOptions {
  readonly reason?: string;
  readonly json?: boolean;
  /** These three are each `name=value`. */
  readonly earlier?: readonly string[];
  readonly set?: readonly string[];
  readonly note?: readonly string[];
  readonly dryRun?: boolean;
  readonly failure?: string;
  readonly exclude?: boolean;
  readonly include?: boolean;
}

export function readId(text: string): number {
  if (!/^\d+$/.test(text)) {
    throw invalidArgument(`A trial goes by its number, such as 7, not ${show(text)}.`);
  }
  return Number(text);
}

function split(settings: readonly string[], flag: string): [name: string, text: string][] {
  return settings.map((setting) => {
    const [, name, text] = /^(.+?)=(.*)$/s.exec(setting) ?? [];
    if (name === undefined || text === undefined) {
      throw invalidArgument(
        `${flag} needs a name and its value, as name=value, not ${show(setting)}.`,
      );
    }
    return [name, text.trim()];
  });
}

export async function revise(path: string, options: ChangeOptions): Promise<void> {
  if (!isStudyFile(path)) {
    throw invalidArgument(
      `Give the study's file, in JSON or YAML, with the new definition, not ${show(path)}.`,
    );
  }
  const { definition } = await readStudyFileAsWritten(path, options);
  const asked = {
    earlier: Object.fromEntries(split(options.earlier ?? [], "--earlier")),
    reason: options.reason,
  };
  await withStoredStudy(path, options, async (study) => {
    const { changes, warnings } = await study.previewRevision(definition, asked);
    if (options.dryRun) {
      warnings.forEach(printWarning);
    } else {
      await study.revise(definition, asked);
    }
    const isApplied = changes.length > 0 && !options.dryRun;
    if (options.json) {
      printJson({ changes, warnings, isApplied });
    } else if (changes.length === 0) {
      printLines(["The stored study already has this definition."]);
    } else {
      printLines([
        ...changes,
        isApplied ? "The study is revised, and keeps its trials." : "Nothing is changed yet.",
      ]);
    }
  });
}

function cellsOf(
  { space, definition }: Study,
  settings: readonly string[],
): [string, ParamValue | undefined][] {
  const results = outputsOf(definition).map(
    ({ name, unit }) => ({ name, unit, kind: "result", mayBeBlank: true }) as const,
  );
  return readSettings([...space.layout.columns.map(requestFor), ...results], settings, "--set");
}

export async function correct(
  source: string,
  trial: string,
  options: ChangeOptions,
): Promise<void> {
  const { set = [], note = [], failure, exclude, include, reason } = options;
  if (set.length + note.length === 0 && (failure ?? exclude ?? include) === undefined) {
    throw invalidArgument(
      "Say what to change, with --set, --note, --failure, --exclude or --include.",
    );
  }
  await withStoredStudy(source, options, async (study) => {
    const cells = cellsOf(study, set);
    const params = cells.filter(([name]) => study.space.names.includes(name));
    const values = cells.filter((cell) => !params.includes(cell));
    const corrected = await study.correct(readId(trial), {
      params: Object.fromEntries(params),
      values:
        values.length > 0
          ? Object.fromEntries(
              values.map(([name, value]) => [name, value === undefined ? null : Number(value)]),
            )
          : undefined,
      metadata: Object.fromEntries(
        split(note, "--note").map(([name, text]) => [name, text || null]),
      ),
      excluded: exclude ?? (include ? false : undefined),
      failure,
      reason,
    });
    printTrials(study, [corrected], options);
  });
}

export async function retry(
  source: string,
  trials: readonly string[],
  options: ChangeOptions,
): Promise<void> {
  await withStoredStudy(source, options, async (study) => {
    const ids = trials.length > 0 ? trials.map(readId) : undefined;
    printTrials(study, await study.retry(ids, { reason: options.reason }), options);
  });
}

function describe(entry: HistoryEntry): string[] {
  const subject = entry.type === "revision" ? "revision" : `${entry.type} of trial ${entry.trial}`;
  const details =
    entry.type === "revision" || entry.type === "correction"
      ? (entry.changes ?? [])
      : [
          `It ${entry.before.state === "failed" ? `had failed: ${entry.before.reason}` : `was ${entry.before.state}: ${JSON.stringify({ ...entry.before.params, ...entry.before.values })}`}`,
        ];
  return [
    `${entry.time.replace(/\.\d+Z$/, "Z")}  ${subject}${entry.reason ? `: ${entry.reason}` : ""}`,
    ...details.map((line) => `  ${line}`),
  ];
}

export async function history(source: string, options: ChangeOptions): Promise<void> {
  const entries = await withStoredStudy(source, options, async (study) => study.history());
  if (options.json) {
    printJson(entries);
  } else {
    printLines(entries.length > 0 ? entries.flatMap(describe) : ["Nothing has been changed yet."]);
  }
}
