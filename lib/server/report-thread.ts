// Makes a study's report. Drawing takes seconds, for which the server's own thread could answer no one.
import { type ErrorCode, KrigeError } from "../core/errors.js";
import type { Kernel } from "../kernels/expression.js";
import { report } from "../plots/index.js";
import type { Entry } from "../storage/journal.js";
import { memoryJournal } from "../storage/memory.js";
import { TrialLog } from "../storage/trial-log.js";
import type { StudyDefinition } from "../study/definition.js";
import { Study } from "../study/study.js";

export interface ReportTask {
  readonly title: string;
  readonly definition: StudyDefinition;
  readonly kernel: Kernel | undefined;
  /** Lists of the study's entries, withdrawn ones too, as JSON. */
  readonly parts: readonly string[];
}

/** Errors lose their codes between threads. */
export type ReportAnswer =
  { readonly text: string } | { readonly code: ErrorCode; readonly message: string };

export default async function makeReport({
  title,
  definition,
  kernel,
  parts,
}: ReportTask): Promise<ReportAnswer> {
  const entries = parts.flatMap((part) => JSON.parse(part) as Entry[]);
  const log = new TrialLog(memoryJournal({ name: title, definition, entries }));
  try {
    const study = Study.over(log, definition, {
      model: kernel ? { kernel } : undefined,
      onWarning: () => undefined,
    });
    return { text: await report(study, { title }) };
  } catch (error) {
    if (error instanceof KrigeError) {
      return { code: error.code, message: error.message };
    }
    throw error;
  }
}
