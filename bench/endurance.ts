import { runKrige } from "./cases.js";
import { markdownTable, significant } from "./report.js";

type Reading = NodeJS.MemoryUsage & { readonly rounds: number };

export function benchEndurance(): string {
  const readings = runKrige("endurance.js", []) as Reading[];
  const megabytes = (part: keyof NodeJS.MemoryUsage): string[] =>
    readings.map((reading) => significant(reading[part] / 2 ** 20));
  return markdownTable(
    ["MB, after this many rounds", ...readings.map(({ rounds }) => String(rounds))],
    [
      ["Resident", ...megabytes("rss")],
      ["JavaScript heap", ...megabytes("heapUsed")],
      ["Models and buffers", ...megabytes("external")],
    ],
  );
}
