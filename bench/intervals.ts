// How many held-out rows fall within each emulator's 95 % intervals, as the model gives them and once calibrated.
import { join } from "node:path";

import { Emulator, type ModelChoice, readExamples } from "krige/emulate";

import { noiseAt, uniform } from "./answers/task.js";
import { mean } from "./lab/seeds.js";
import { markdownTable } from "./report.js";

const SEEDS = 8;
const FRESH_ROWS = 1000;
const FOLDS = 4;
const TABLES = {
  fullerenes: "product",
  "crossed-barrel": "toughness",
  "p3ht-blends": "conductivity",
};
const MODELS: Readonly<Record<string, ModelChoice>> = {
  ...{ gp: "gp", rf: "rf", ens: "ens", cnp: "cnp" },
  "mlp with dropout": { model: "mlp", settings: { dropout: 0.1 } },
};

interface Examples {
  readonly x: readonly (readonly number[])[];
  readonly y: readonly number[];
}

interface Noisy {
  readonly rows: number;
  readonly inputs: number;
  readonly truth: (x: readonly number[]) => number;
  readonly noise: (truth: number) => number;
}

const FUNCTIONS: Readonly<Record<string, Noisy>> = {
  "sin 4a + bc": {
    rows: 100,
    inputs: 5,
    truth: ([a = 0, b = 0, c = 0]) => Math.sin(4 * a) + b * c,
    noise: () => 0.1,
  },
  Friedman: {
    ...{ rows: 250, inputs: 10, noise: () => 1 },
    truth: ([a = 0, b = 0, c = 0, d = 0, e = 0]) =>
      10 * Math.sin(Math.PI * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e,
  },
  "Peak, noise in proportion": {
    ...{ rows: 80, inputs: 2, noise: (truth) => 0.5 + 0.1 * truth },
    truth: ([a = 0, b = 0]) => 50 * Math.exp(-8 * ((a - 0.6) ** 2 + (b - 0.4) ** 2)),
  },
};

type Split = readonly [train: Examples, test: Examples];

function drawn({ inputs, truth, noise }: Noisy, rows: number, seed: number): Examples {
  const x = Array.from({ length: rows }, (_, row) =>
    Array.from({ length: inputs }, (_, c) => uniform(seed, row, c)),
  );
  return {
    x,
    y: x.map(truth).map((value, row) => value + noiseAt({ noise: noise(value) }, seed, row)),
  };
}

/** Each fold of the settings, in as many shuffles as make up the seeds. */
function splitsOf({ x, y }: Examples): Split[] {
  const settings = [...new Set(x.map(String))];
  return Array.from({ length: SEEDS }, (_, seed) => {
    const shuffle = Math.floor(seed / FOLDS);
    const order = [...settings.keys()].sort((a, b) => uniform(shuffle, a) - uniform(shuffle, b));
    const held = new Set(
      order.filter((_, k) => k % FOLDS === seed % FOLDS).map((k) => settings[k]),
    );
    const part = (isHeld: boolean): Examples => ({
      x: x.filter((point) => held.has(String(point)) === isHeld),
      y: y.filter((_, row) => held.has(String(x[row])) === isHeld),
    });
    return [part(false), part(true)];
  });
}

async function coverageOf(
  model: ModelChoice,
  splits: readonly Split[],
  calibrateIntervals: boolean,
): Promise<string> {
  const onWarning = (): void => undefined;
  const inside: number[] = [];
  for (const [seed, [train, { x, y }]] of splits.entries()) {
    const emulator = await Emulator.fit(train, { model, seed, calibrateIntervals, onWarning });
    const { mean: means, stdDev } = await emulator.predict(x, { onWarning });
    inside.push(
      ...y.map((value, row) =>
        Number(Math.abs(value - means.get(row, 0)) <= 1.96 * (stdDev?.get(row, 0) ?? NaN)),
      ),
    );
  }
  return (100 * mean(inside)).toFixed(1);
}

export async function benchIntervals(folder: string | undefined): Promise<string | undefined> {
  if (folder === undefined) {
    console.error("Not run. Name the folder that holds the measured tables with --data.");
    return undefined;
  }
  const cases = new Map<string, Split[]>();
  for (const [name, output] of Object.entries(TABLES)) {
    const { x, y } = await readExamples(join(folder, `${name}.csv`), { outputs: [output] });
    cases.set(name, splitsOf({ x: x as number[][], y: (y as number[][]).flat() }));
  }
  for (const [name, own] of Object.entries(FUNCTIONS)) {
    cases.set(
      name,
      Array.from({ length: SEEDS }, (_, seed) => [
        drawn(own, own.rows, seed),
        drawn(own, FRESH_ROWS, SEEDS + seed),
      ]),
    );
  }
  const lines: string[][] = [];
  for (const [name, splits] of cases) {
    console.error(`Fitting ${name}`);
    const cells = [name];
    for (const model of Object.values(MODELS)) {
      // A neural process takes seconds for each fit.
      const some = model === "cnp" ? splits.slice(0, FOLDS) : splits;
      cells.push(
        `${await coverageOf(model, some, true)} (${await coverageOf(model, some, false)})`,
      );
    }
    lines.push(cells);
  }
  return markdownTable(["Data", ...Object.keys(MODELS)], lines);
}
