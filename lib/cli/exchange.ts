// `krige export` and `krige import`. Each takes a store, or a study file that stands for its own store.
import { extname } from "node:path";

import { show } from "../core/checks.js";
import { hasCode, invalidArgument } from "../core/errors.js";
import { isReplacement } from "../study/changes/differences.js";
import type { ImportTableOptions, TableReport } from "../study/import/types.js";
import { Study } from "../study/study.js";
import { toCsv, toXlsx } from "../study/table.js";
import { writeWhole } from "../tables/text-file.js";
import { readId } from "./changes.js";
import { readDataFile } from "./data-file.js";
import { printJson, printLines, printWarning } from "./output.js";
import { openSource, type WrapSourcesOptions } from "./source.js";
import { isStudyFile, readStudyFile, resumeStudy } from "./study-file.js";

export interface ExchangeOptions extends WrapSourcesOptions, ImportTableOptions {
  readonly out?: string;
  readonly correctTrials?: readonly string[];
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

async function locate(
  target: string,
  options: ExchangeOptions,
): Promise<{ storage: string; name: string | undefined }> {
  const file = isStudyFile(target) ? await readStudyFile(target, options) : undefined;
  return { storage: options.storage ?? file?.storage ?? target, name: options.name ?? file?.name };
}

async function openStudy(
  store: string,
  { storage = store, name }: ExchangeOptions,
): Promise<Study> {
  return Study.open(storage, { name, onWarning: printWarning });
}

export async function exportStudy(source: string, options: ExchangeOptions): Promise<void> {
  const { out, json } = options;
  const format = out === undefined ? (json ? ".json" : ".csv") : extname(out).toLowerCase();
  if (!(json ? [".json"] : [".xlsx", ".csv", ".json"]).includes(format)) {
    throw invalidArgument(
      `--out must end in ${json ? ".json, with --json" : ".xlsx, .csv or .json"}, which ${show(out)} does not.`,
    );
  }
  const opened = await openSource(source, options);
  const study = opened instanceof Study ? opened : opened.ledger;
  const archive = await study.export().finally(async () => study.close());
  const content =
    format === ".json"
      ? `${JSON.stringify(archive, undefined, 2)}\n`
      : await (format === ".xlsx" ? toXlsx : toCsv)(archive.definition, archive.trials);
  if (out === undefined) {
    process.stdout.write(content);
    return;
  }
  await writeWhole(out, content);
  process.stdout.write(`Wrote ${out}\n`);
}

/** A dry run lists every row that would change something, and an import only its corrections and its changed settings. */
function linesOf({ rows, unapplied, skipped }: TableReport, isPreview: boolean): string[] {
  const listed = rows.filter(({ status, changes }) =>
    isPreview
      ? status !== "unchanged" && status !== "skipped"
      : status !== "completed"
        ? changes.length > 0
        : changes.some(isReplacement),
  );
  return [
    ...listed.map(({ row, trial = 0, status, changes, isApplied }) =>
      [
        `Row ${row}, trial ${trial}: ${status}${isApplied ? "" : ", not applied"}.`,
        ...changes,
      ].join(" "),
    ),
    ...(unapplied > 0
      ? [`Not applied: ${unapplied}. Use --correct or, also for an outdated row, --correct-trials.`]
      : []),
    ...(skipped > 0 ? [`Left out: ${skipped}. The warnings say why.`] : []),
  ];
}

async function takeTable(
  study: Study,
  path: string,
  options: ExchangeOptions,
): Promise<TableReport> {
  const { encoding, decimal, sheet, numbers, reason, dryRun: isPreview = false } = options;
  const correct = options.correctTrials?.map(readId) ?? options.correct;
  return study.recorder.importTable(
    path,
    { encoding, decimal, sheet, numbers, reason, correct },
    {
      isPreview,
      onWarning(warning) {
        if (warning.code !== "CORRECTION_UNAPPLIED" || options.json) {
          printWarning(warning);
        }
      },
    },
  );
}

async function openTarget(target: string, options: ExchangeOptions): Promise<Study> {
  if (!isStudyFile(target)) {
    return openStudy(target, options);
  }
  const file = await readStudyFile(target, options);
  // A dry run makes no store.
  const { storage = file.storage, name = file.name ?? "default" } = options;
  const none = (error: unknown): string[] | Promise<never> =>
    hasCode(error, "UNKNOWN_STUDY") ? [] : Promise.reject(error as Error);
  return options.dryRun && !(await Study.list(storage).catch(none)).includes(name)
    ? Study.create(file.definition, { onWarning: printWarning })
    : resumeStudy(file, options);
}

export async function importInto(
  target: string,
  path: string,
  options: ExchangeOptions,
): Promise<void> {
  const [isArchive, { dryRun = false }] = [/\.json$/i.test(path), options];
  const study = await (isArchive
    ? Study.import(
        (await readDataFile(path, options.encoding)).data,
        dryRun ? {} : await locate(target, options),
      )
    : openTarget(target, options));
  try {
    const report = isArchive ? undefined : await takeTable(study, path, options);
    const { length } = await study.trials();
    const { added = length, completed = 0, corrected = 0 } = report ?? {};
    const [updated, trials] = [completed + corrected, length + (dryRun && report ? added : 0)];
    if (options.json) {
      printJson({ added, updated, trials, ...report });
    } else {
      const total = dryRun
        ? `This would add ${added} trials and update ${updated}. Nothing was stored.`
        : `Added ${added} trials and updated ${updated}. The study has ${trials}.`;
      printLines([...(report ? linesOf(report, dryRun) : []), total]);
    }
  } finally {
    await study.close();
  }
}
