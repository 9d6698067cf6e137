// `npm run bench` runs every group, and `npm run bench -- reactor` runs one. Run nothing else meanwhile.
// Each group writes its part of docs/benchmarks.md. `--data FOLDER` names the folder of measured data sets.
// With `--cached`, the long groups use only the peers' answers that are in bench/cache, and say how many those are.
import { cpus } from "node:os";
import { parseArgs } from "node:util";

import { engineInfo } from "krige";

import { benchAlgebra } from "./algebra.js";
import { benchContest, CONTESTS } from "./answers/contests.js";
import { benchAnswers } from "./answers/index.js";
import { benchBbob, benchBbobTime } from "./bbob/index.js";
import { benchBuilds, benchReleased } from "./builds.js";
import { benchCalibration } from "./calibration.js";
import { benchCurves, benchField } from "./curves.js";
import { benchComparison, benchEmulators } from "./emulators.js";
import { benchEndurance } from "./endurance.js";
import { benchFronts } from "./fronts.js";
import { benchGrid } from "./grid.js";
import { benchIntervals } from "./intervals.js";
import { labGroups } from "./lab/index.js";
import { benchLargeStudies } from "./large-studies.js";
import { benchLargeTables } from "./large-tables.js";
import { benchLimits } from "./limits/index.js";
import { benchLongStudy } from "./long-study.js";
import { benchOptimalDesigns } from "./optimal-designs/index.js";
import { benchChances, benchStopping } from "./outlook/index.js";
import { writeSection } from "./page.js";
import { benchPosteriorCoverage } from "./posterior/coverage.js";
import { benchPosterior } from "./posterior/speed.js";
import { benchPredictions } from "./predictions/index.js";
import { benchPruning } from "./pruning/index.js";
import { benchProfiler } from "./profiler.js";
import { pinOf } from "./python.js";
import { benchReactor } from "./reactor.js";
import { benchScale } from "./scale.js";
import { withKrige } from "./server/hosts.js";
import { benchServer } from "./server/index.js";
import { readsUnderLoad } from "./server/load.js";
import { benchSuggest } from "./suggest.js";
import { benchSweep } from "./sweep.js";
import { benchTargets } from "./targets.js";

const { values: options, positionals: wanted } = parseArgs({
  options: { data: { type: "string" }, cached: { type: "boolean", default: false } },
  allowPositionals: true,
});

const GROUPS = new Map<string, () => Promise<string | undefined> | string>([
  ["suggest", benchSuggest],
  ["reactor", benchReactor],
  ["scale", benchScale],
  ["bbob", async () => benchBbob(options.cached)],
  ["bbob-time", benchBbobTime],
  ["long-study", benchLongStudy],
  ...Object.entries(CONTESTS).map(
    ([name, contest]) => [name, async () => benchContest(contest, options.cached)] as const,
  ),
  ["algebra", benchAlgebra],
  ["fronts", benchFronts],
  ["sweep", benchSweep],
  ["endurance", benchEndurance],
  ["builds", benchBuilds],
  ["released", benchReleased],
  ["emulators", async () => benchEmulators(options.data)],
  ["intervals", async () => benchIntervals(options.data)],
  ["comparison", benchComparison],
  ["large-tables", benchLargeTables],
  ["curves", benchCurves],
  ["field", benchField],
  ["calibration", benchCalibration],
  ["posterior", benchPosterior],
  ["posterior-coverage", benchPosteriorCoverage],
  ["server", benchServer],
  ["reads", async () => withKrige(readsUnderLoad)],
  ["profiler", benchProfiler],
  ["page", benchGrid],
  ["large-studies", benchLargeStudies],
  ["limits", benchLimits],
  ...labGroups(options.data),
  ["optimal-designs", benchOptimalDesigns],
  ["targets", benchTargets],
  ["pruning", benchPruning],
  ["predictions", benchPredictions],
  ["stopping", benchStopping],
  ["chances", benchChances],
  ["answers", async () => benchAnswers(options.data)],
]);

const unknown = wanted.find((name) => !GROUPS.has(name));
if (unknown !== undefined) {
  console.error(`There is no group "${unknown}". Choose from ${[...GROUPS.keys()].join(", ")}.`);
  process.exit(2);
}

const peers = ["botorch", "optuna", "scikit-learn", "moocore", "cma"].map((peer) =>
  pinOf(peer)?.replace("==", " "),
);
const machine = `${cpus()[0]?.model ?? "an unknown processor"}, ${cpus().length} cores, ${engineInfo().instructionSet}`;
await writeSection("versions", `Node ${process.versions.node}; ${peers.join(", ")}.`);
for (const [name, run] of GROUPS) {
  const results = wanted.length === 0 || wanted.includes(name) ? await run() : undefined;
  if (results !== undefined) {
    console.log(`\n## ${name}\n\n${results}`);
    await writeSection(name, `${results}\n\nMeasured on ${machine}.`);
  }
}
