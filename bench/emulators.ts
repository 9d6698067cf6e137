// Each model against its counterpart on the same folds, and the whole comparison against AutoEmulate's.
import { join } from "node:path";

import { compareEmulators, Emulator, readExamples, simulate } from "krige/emulate";
import { epidemic } from "krige/problems";

import { uniform } from "./answers/task.js";
import { runPython, THREAD_COUNTS } from "./python.js";
import { markdownTable, median, secondsOf, significant } from "./report.js";

const FOLDS = 5;
const SEEDS = 5;
const DRAWS = 2;
const TABLES = { "crossed-barrel": "toughness", fullerenes: "product" };
const SHARED_MODELS = ["gp", "rbf", "poly", "mlp", "ens", "lgbm", "svm", "rf"];

const onWarning = (): void => undefined;

interface Case {
  readonly x: readonly number[][];
  readonly y: readonly number[][];
  readonly folds: readonly { train: number[]; test: number[] }[];
  readonly seed: number;
}

type ByModel = Record<string, number | undefined>;

function caseOf({ x, y }: { x: unknown; y: unknown }, seed: number): Case {
  const data = { x, y } as Pick<Case, "x" | "y">;
  const order = [...data.x.keys()].sort((a, b) => uniform(seed, a) - uniform(seed, b));
  const folds = Array.from({ length: FOLDS }, (_, fold) => ({
    train: order.filter((_, k) => k % FOLDS !== fold),
    test: order.filter((_, k) => k % FOLDS === fold),
  }));
  return { ...data, folds, seed };
}

async function linesOf(
  title: string,
  cases: readonly Case[],
  models?: string[],
): Promise<string[][]> {
  console.error(`Fitting ${title}`);
  const own = [];
  for (const { x, y, folds, seed } of cases) {
    // The counterparts know nothing of plateaus, and it is the models that are compared.
    own.push(await compareEmulators({ x, y }, { folds, seed, models, plateaus: false, onWarning }));
  }
  const scores = runPython("peers/emulators.py", ["score"], 1, cases) as ByModel[];
  const times = THREAD_COUNTS.flatMap(
    (threads) => runPython("peers/emulators.py", ["time"], threads, cases.slice(0, 1)) as ByModel[],
  );
  const rows = cases[0]?.folds[0]?.train ?? [];
  const examples = {
    x: rows.map((row) => cases[0]?.x[row] ?? []),
    y: rows.map((row) => cases[0]?.y[row] ?? []),
  };
  const lines: string[][] = [];
  for (const { short } of own[0]?.summary ?? []) {
    const ownScore = median(own.map((comparison) => comparison.summaryOf(short).r2));
    const peerScore = median(scores.map((byModel) => byModel[short] ?? NaN));
    const fit = async (): Promise<Emulator> =>
      Emulator.fit(examples, { model: short, calibrateIntervals: false, onWarning });
    const ownTime = await secondsOf(Math.ceil(0.25 / (await secondsOf(1, fit))), fit);
    const peerTime = Math.min(...times.map((byModel) => byModel[short] ?? NaN));
    const cells = [
      ownScore.toFixed(5),
      peerScore.toFixed(5),
      ...[1000 * ownTime, 1000 * peerTime, peerTime / ownTime].map(significant),
    ];
    lines.push([title, short, ...cells.map((cell) => (cell === "NaN" ? "" : cell))]);
  }
  return lines;
}

export async function benchEmulators(folder: string | undefined): Promise<string | undefined> {
  if (folder === undefined) {
    console.error("Not run. Name the folder that holds the measured tables with --data.");
    return undefined;
  }
  const seeds = [...Array(SEEDS).keys()];
  const runs = await Promise.all(
    seeds.map(async (seed) => caseOf(await simulate(epidemic(), 200, { seed }), seed)),
  );
  const lines = await linesOf("epidemic", runs);
  for (const [name, output] of Object.entries(TABLES)) {
    const data = await readExamples(join(folder, `${name}.csv`), { outputs: [output] });
    lines.push(
      ...(await linesOf(
        name,
        seeds.map((seed) => caseOf(data, seed)),
        [...SHARED_MODELS.slice(1), "gb"],
      )),
    );
  }
  return markdownTable(
    ["Data", "Model", "Krige's R²", "Counterpart's R²", "Krige, ms", "Counterpart, ms", "Ratio"],
    lines,
  );
}

export async function benchComparison(): Promise<string> {
  const { x, y } = await simulate(epidemic(), 200);
  let r2 = NaN;
  const seconds = await secondsOf(3, async () => {
    const comparison = await compareEmulators({ x, y }, { models: SHARED_MODELS, tune: DRAWS });
    const held = await Promise.all(SHARED_MODELS.map(async (model) => comparison.evaluate(model)));
    r2 = Math.max(...held.map((own) => own.r2));
  });
  const peer = THREAD_COUNTS.map(
    (threads) =>
      runPython("peers/comparison.py", [String(DRAWS)], threads, { x, y }) as {
        seconds: number;
        r2: number;
      },
  ).reduce((best, other) => (other.seconds < best.seconds ? other : best));
  return markdownTable(
    ["Tool", "Seconds", "Times Krige's", "Best R² on the hold-out"],
    [
      ["Krige", significant(seconds), "1", r2.toFixed(5)],
      [
        "AutoEmulate",
        significant(peer.seconds),
        significant(peer.seconds / seconds),
        peer.r2.toFixed(5),
      ],
    ],
  );
}
