// `krige report`: one HTML file about a study, a comparison or a calibration.
import { parse } from "node:path";

import { invalidArgument } from "../core/errors.js";
import { isAddress } from "../core/paths.js";
import { report } from "../plots/index.js";
import { Study } from "../study/study.js";
import { readTable } from "../study/table.js";
import { writeWhole } from "../tables/text-file.js";
import { compare, type EmulateOptions } from "./emulate.js";
import { printWarning } from "./output.js";
import { openSource, type WrapSourcesOptions } from "./source.js";
import { readStudyFile } from "./study-file.js";

export interface ReportOptions extends WrapSourcesOptions, Partial<EmulateOptions> {
  readonly data?: string;
  readonly out?: string;
  readonly title?: string;
}

async function subjectOf(
  source: string,
  options: ReportOptions,
): Promise<Parameters<typeof report>[0]> {
  const { outputs, data, encoding, decimal, sheet } = options;
  if (outputs) {
    return compare(source, { ...options, outputs });
  }
  if (/\.(csv|tsv|txt|xlsx)$/i.test(source)) {
    throw invalidArgument(
      `${source} is a table. To compare emulators on it, name its --outputs. For a study, name the study's file, with the table as --data.`,
    );
  }
  if (data === undefined) {
    return openSource(source, options);
  }
  const { definition } = await readStudyFile(source, options, async () => Promise.resolve(data));
  const study = await Study.create(definition, { onWarning: printWarning });
  await study.add(
    await readTable(data, definition, { encoding, decimal, sheet, onWarning: printWarning }),
  );
  return study;
}

export async function writeReport(source: string, options: ReportOptions): Promise<void> {
  const subject = await subjectOf(source, options);
  // An address may hold a password.
  const stem = isAddress(source) ? "study" : parse(source).name;
  const { out = `${stem}.html` } = options;
  try {
    const name =
      subject instanceof Study ? ((await subject.givenName()) ?? subject.name) : "default";
    const { title = name === "default" ? stem : name } = options;
    await writeWhole(out, await report(subject, { title }));
  } finally {
    await ("close" in subject ? subject.close() : undefined);
  }
  process.stdout.write(`Wrote ${out}\n`);
}
