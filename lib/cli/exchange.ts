// `krige export` and `krige import`. Each takes a store, or a study file that stands for its own store.
import { Study } from "../study/study.js";
import { readTable, toCsv } from "../study/table.js";
import type { ReadOptions } from "../tables/read-table.js";
import { readDataFile } from "./data-file.js";
import { printJson, printWarning } from "./output.js";
import { openSource, type WrapSourcesOptions } from "./source.js";
import { isStudyFile, readStudyFile, resumeStudy } from "./study-file.js";

export interface ExchangeOptions extends WrapSourcesOptions, ReadOptions {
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
  const opened = await openSource(source, options);
  const study = opened instanceof Study ? opened : opened.ledger;
  const archive = await study.export().finally(async () => study.close());
  if (options.json) {
    printJson(archive);
  } else {
    process.stdout.write(toCsv(archive.definition, archive.trials));
  }
}

export async function importInto(
  target: string,
  path: string,
  options: ExchangeOptions,
): Promise<void> {
  const { encoding, decimal, sheet } = options;
  const isArchive = /\.json$/i.test(path);
  const study = await (isArchive
    ? Study.import((await readDataFile(path, encoding)).data, await locate(target, options))
    : isStudyFile(target)
      ? resumeStudy(await readStudyFile(target, options), options)
      : openStudy(target, options));
  try {
    const before = isArchive ? [] : await study.trials();
    if (!isArchive) {
      await study.add(
        await readTable(path, study.definition, {
          encoding,
          decimal,
          sheet,
          onWarning: printWarning,
        }),
        { merge: true },
      );
    }
    const after = await study.trials();
    const counts = {
      added: after.length - before.length,
      updated: before.filter((trial, index) => trial !== after[index]).length,
      trials: after.length,
    };
    if (options.json) {
      printJson(counts);
    } else {
      process.stdout.write(
        `Added ${counts.added} trials and updated ${counts.updated}. The study has ${counts.trials}.\n`,
      );
    }
  } finally {
    await study.close();
  }
}
