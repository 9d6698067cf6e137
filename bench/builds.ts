// The engine built for each x86-64 level: the same work in each, and each hot loop's share of the peak rate. And the
// binary of a release, which Clang compiles, against the build from source.
import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { join } from "node:path";

import { engineInfo } from "krige";
import { dtlz, hartmann } from "krige/problems";

import { crossCompile } from "../scripts/release/compile.js";
import { TARGETS } from "../scripts/release/targets.js";
import { caseOf, timeCases } from "./cases.js";
import { markdownTable, median, significant } from "./report.js";
import { casesOf, WORKS as SUGGESTIONS } from "./suggest.js";

const root = join(import.meta.dirname, "..");

/** From the oldest on, each with the name that the engine reports. */
const LEVELS = [
  { isa: "baseline", name: "SSE2" },
  { isa: "avx2", name: "AVX2" },
  { isa: "avx512", name: "AVX-512" },
];

const WORKS = [
  { title: "Hartmann-6, 200 rows", problem: hartmann(6), rows: 200, batch: 1 },
  { title: "Hartmann-6, 1000 rows", problem: hartmann(6), rows: 1000, batch: 1 },
  {
    title: "Batch of 4, 3 objectives",
    problem: dtlz(2, { objectives: 3, dimensions: 6 }),
    rows: 100,
    batch: 4,
  },
];

const WARM_UPS = 2;
const SEEDS = 7;
const TURNS = 5;

function build(isa: string): string {
  const folder = join(root, `build-${isa}`);
  const run = (program: string, ...args: string[]): unknown =>
    execFileSync(program, args, { cwd: root, stdio: ["ignore", "pipe", "inherit"] });
  console.error(`Building for ${isa}`);
  const cmakeJs = "node_modules/cmake-js/bin/cmake-js";
  run(
    process.execPath,
    cmakeJs,
    "configure",
    "--log-level=warn",
    "--out",
    folder,
    `--CDKRIGE_ISA=${isa}`,
  );
  run(
    "cmake",
    "--build",
    folder,
    "--parallel",
    String(availableParallelism()),
    "--target",
    "krige",
    "rates",
  );
  return folder;
}

export async function benchBuilds(): Promise<string | undefined> {
  const levels = LEVELS.slice(
    0,
    LEVELS.findIndex(({ name }) => name === engineInfo().instructionSet) + 1,
  );
  if (levels.length === 0) {
    console.error("Not run. It is for x86-64 processors.");
    return undefined;
  }
  const folders = levels.map(({ isa }) => build(isa));
  const times: string[][] = [];
  for (const { title, problem, rows, batch } of WORKS) {
    const cases = await Promise.all(
      Array.from({ length: WARM_UPS + SEEDS }, async (_, seed) =>
        caseOf(problem, rows, batch, seed),
      ),
    );
    const medians = folders.map((folder) => {
      const timings = timeCases("krige", cases, { addon: join(folder, "Release/krige.node") });
      return median(timings.slice(WARM_UPS).map(({ seconds }) => 1000 * seconds));
    });
    times.push([title, ...medians.map(significant)]);
  }
  const rates = folders.map(
    (folder) =>
      JSON.parse(execFileSync(join(folder, "rates"), { encoding: "utf8" })) as Record<
        string,
        number
      >,
  );
  const shares = Object.keys(rates[0] ?? {}).map((loop) => [
    loop,
    ...rates.map(
      ({ [loop]: own = NaN, Peak = NaN }) =>
        `${significant(own)} (${Math.round((100 * own) / Peak)} %)`,
    ),
  ]);
  const names = levels.map(({ name }) => name);
  return `${markdownTable(["Milliseconds", ...names], times)}\n\n${markdownTable(["GFlop/s, and share of the peak", ...names], shares)}`;
}

export async function benchReleased(): Promise<string | undefined> {
  const level = LEVELS.find(({ name }) => name === engineInfo().instructionSet);
  if (level === undefined || process.platform !== "linux") {
    console.error("Not run. It is for Linux on x86-64 processors.");
    return undefined;
  }
  const addons = [
    join(root, "build/Release/krige.node"),
    await crossCompile(TARGETS.linux, level.isa),
  ];
  const lines: string[][] = [];
  for (const work of SUGGESTIONS.flat()) {
    const cases = await casesOf({ ...work, seeds: WARM_UPS + Math.max(work.seeds, SEEDS) });
    const timeOf = (addon: string): number =>
      median(
        timeCases("krige", cases, { addon })
          .slice(WARM_UPS)
          .map(({ seconds }) => 1000 * seconds),
      );
    // They take turns, so that a slow spell of the machine falls on both.
    const turns = Array.from({ length: TURNS }, () => addons.map(timeOf));
    const [source = NaN, released = NaN] = addons.map((_, k) =>
      median(turns.map((turn) => turn[k] ?? NaN)),
    );
    lines.push([work.title, ...[source, released, source / released].map(significant)]);
  }
  return markdownTable(["Milliseconds", "From source", "Released", "Ratio"], lines);
}
