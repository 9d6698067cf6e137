// How reading a table, an export and a report grow with the trials.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { readTable, Study, toCsv } from "krige";
import { report } from "krige/plots";
import writeWorkbook from "write-excel-file/node";

import { markdownTable, secondsOf, significant } from "./report.js";
import { definition, randomPoints, valueAt } from "./server/load.js";

async function figuresFor(trials: number, folder: string): Promise<Record<string, number>> {
  const rows = (await randomPoints(trials, 0)).map((own) => ({ ...own, f: valueAt(own) }));
  const study = await Study.create(definition, { onWarning: () => undefined });
  await study.add(rows);
  const [csv, xlsx] = [join(folder, "table.csv"), join(folder, "table.xlsx")];
  const cells = [Object.keys(rows[0] ?? {}), ...rows.map((row) => Object.values(row))];
  writeFileSync(xlsx, await writeWorkbook(cells).toBuffer());
  let page = "";
  return {
    "Export as CSV, s": await secondsOf(5, async () => {
      writeFileSync(csv, toCsv(definition, await study.trials()));
    }),
    "Read a CSV file, s": await secondsOf(5, async () => readTable(csv, definition)),
    "Read a workbook, s": await secondsOf(5, async () => readTable(xlsx, definition)),
    "Report, s": await secondsOf(1, async () => (page = await report(study))),
    "Report, MB": Buffer.byteLength(page) / 1e6,
  };
}

export async function benchLargeStudies(): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), "krige-"));
  await figuresFor(100, folder);
  const [small, large] = [await figuresFor(10_000, folder), await figuresFor(100_000, folder)];
  rmSync(folder, { recursive: true });
  return markdownTable(
    ["Measure", "10,000 trials", "100,000", "Growth"],
    Object.entries(small).map(([name, figure]) => [
      name,
      ...[figure, large[name] ?? NaN, (large[name] ?? NaN) / figure].map(significant),
    ]),
  );
}
