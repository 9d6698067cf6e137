// `krige watch`: a CSV file or a Google Sheet as the hand-over.
import { hasCode, invalidArgument } from "../core/errors.js";
import { isAddress } from "../core/paths.js";
import { csvSheet, googleSheet, type Sheet, watch } from "../sheets/index.js";
import { SearchSpace } from "../space/search-space.js";
import { spaceOf } from "../study/definition.js";
import type { ReadOptions } from "../tables/read-table.js";
import { untilInterrupted } from "./interrupt.js";
import { printWarning } from "./output.js";
import { type PointOptions, readContext } from "./points.js";
import { bestOf, printTrials } from "./results.js";
import { readStudyFile } from "./study-file.js";

export interface WatchOptions extends PointOptions, ReadOptions {
  readonly count?: number;
  readonly trials?: number;
  readonly intervalSeconds?: number;
  readonly credentials?: string;
}

function googleSheetOf(spreadsheet: string, options: WatchOptions): Sheet {
  const { credentials = process.env.GOOGLE_APPLICATION_CREDENTIALS, sheet } = options;
  if (
    !spreadsheet.startsWith("https://docs.google.com/spreadsheets/d/") ||
    credentials === undefined
  ) {
    throw invalidArgument(
      "A Google Sheet needs its address, from https://docs.google.com/spreadsheets/d/ on, and a service account's key file as --credentials.",
    );
  }
  return googleSheet({ spreadsheet, sheet, credentials });
}

export async function watchSheet(
  path: string,
  place: string,
  options: WatchOptions,
): Promise<void> {
  const sheet = isAddress(place) ? googleSheetOf(place, options) : csvSheet(place);
  const file = await readStudyFile(path, options, async () => (await sheet.read({})).source);
  const { count, encoding, decimal, intervalSeconds, trials = file.trials } = options;
  const context = readContext(new SearchSpace(spaceOf(file.definition)), options.context);
  await untilInterrupted(async (signal) => {
    const study = await watch(file.definition, sheet, {
      ...{ count, trials, intervalSeconds, encoding, decimal, context, signal },
      onEvent: (line) => void process.stderr.write(`${line}\n`),
      onWarning: printWarning,
    });
    printTrials(study, await bestOf(study, context), options);
  }).catch((error: unknown) => {
    if (!hasCode(error, "ABORTED")) {
      throw error;
    }
    process.stderr.write("Stopped. The sheet holds everything: run the same command to go on.\n");
  });
}
