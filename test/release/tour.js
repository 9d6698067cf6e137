// Uses everything that Krige loads while it runs: the engine, SQLite, threads, the page's assets and the lazy chunks.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { engineInfo, Study } from "krige";
import { threadEvaluator } from "krige/evaluators";
import { progressPlot, renderSvg, report } from "krige/plots";
import { serve } from "krige/server";

const definition = {
  variables: [{ name: "x", type: "real", min: -1, max: 1 }],
  objectives: [{ name: "y", goal: "minimize" }],
};

async function tourIn(folder) {
  const [storage, module] = [join(folder, "lab.db"), join(folder, "square.mjs")];
  writeFileSync(module, "export default ({ x }) => (x - 0.5) ** 2;");
  const study = await Study.create(definition, { storage });
  const evaluator = threadEvaluator({ module, concurrency: 1 });
  await study.run(evaluator, { trials: 12 });
  await evaluator.close();
  const seen = {
    instructionSet: engineInfo().instructionSet,
    isSolved: (await study.best()).values.y < 1e-3,
    hasPlot: (await renderSvg(await progressPlot(study))).startsWith("<svg"),
    hasReport: (await report(study)).includes("<svg"),
  };
  await study.close();
  const server = await serve({ port: 0, storage });
  const statuses = [];
  for (const path of ["/", "/assets/app.js", "/api/v1/studies/default/report"]) {
    const response = await globalThis.fetch(server.url + path);
    await response.arrayBuffer();
    statuses.push(response.status);
  }
  await server.close();
  return { ...seen, statuses };
}

export async function tour() {
  const folder = mkdtempSync(join(tmpdir(), "krige-tour-"));
  return tourIn(folder).finally(() => rmSync(folder, { recursive: true }));
}
