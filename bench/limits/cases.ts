// The library's limits, each with work of a given size.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import {
  design,
  GaussianProcess,
  type Params,
  readTable,
  SearchSpace,
  Study,
  type StudyDefinition,
  type Variable,
} from "krige";
import { Calibration, sobolIndices } from "krige/calibrate";
import { Emulator } from "krige/emulate";
import { commandEvaluator, functionEvaluator } from "krige/evaluators";
import writeWorkbook from "write-excel-file/node";

export interface Limit {
  readonly most: number;
  /** The next size that there is. @defaultValue one more */
  readonly over?: number;
  readonly work: (size: number) => Promise<unknown>;
}

export const quiet = { onWarning: (): void => undefined };
export const objectives = [{ name: "y", goal: "maximize" }] as const;

export function times<T>(count: number, make: (k: number) => T): T[] {
  return Array.from({ length: count }, (_, k) => make(k));
}

export function reals(count: number): Variable[] {
  return times(count, (c) => ({ name: `x${c}`, type: "real", min: 0, max: 1 }));
}

/** Evenly spread, and different for each column. */
function points(rows: number, columns: number): number[][] {
  return times(rows, (k) => times(columns, (c) => ((k + 1) * Math.sqrt(c + 2.5)) % 1));
}

function dataOf(rows: number, columns: number = 3): { x: number[][]; y: number[] } {
  const x = points(rows, columns);
  return { x, y: x.map(([a = 0, b = 0]) => Math.sin(5 * a) + b) };
}

function labelled(count: number, name: string = "kind"): Variable {
  return { name, type: "categorical", values: times(count, (k) => `label ${k}`) };
}

/** A design, its results, and then a model's suggestions. */
async function search(more: Partial<StudyDefinition>, count: number = 1): Promise<unknown> {
  const study = await Study.create(
    { variables: reals(2), objectives, initial_trials: 6, ...more },
    quiet,
  );
  const outputs = [...study.definition.objectives, ...(more.outcomes ?? [])];
  for (const { id } of await study.ask(6)) {
    await study.tell(
      id,
      Object.fromEntries(outputs.map(({ name }, j) => [name, Math.sin(id * (j + 1))])),
    );
  }
  return study.ask(count);
}

async function withFile(
  bytes: string | Buffer,
  work: (path: string) => Promise<unknown>,
): Promise<unknown> {
  const folder = mkdtempSync(join(tmpdir(), "krige-"));
  writeFileSync(join(folder, "table"), bytes);
  return work(join(folder, "table")).finally(() => {
    rmSync(folder, { recursive: true });
  });
}

/** Reads a table into a study. */
async function load(bytes: string | Buffer, inputs: number = 1): Promise<unknown> {
  const study = await Study.create({ variables: reals(inputs), objectives }, quiet);
  return withFile(bytes, async (path) => study.add(await readTable(path, study.definition)));
}

function csvOf(rows: number, inputs: number, note: string = ""): Buffer {
  const header = `${times(inputs, (c) => `x${c},`).join("")}y${note && ",note"}\n`;
  const line = `${"0.123456789,".repeat(inputs)}1.5${note && `,${note}`}\n`;
  return Buffer.concat([Buffer.from(header), Buffer.alloc(rows * line.length, line)]);
}

async function emulate(
  model: string,
  settings: Record<string, number | number[]>,
  data: ReturnType<typeof dataOf>,
): Promise<unknown> {
  return Emulator.fit(data, { model: { model, settings }, ...quiet });
}

async function fitInvariant(atoms: number, alike: number): Promise<unknown> {
  const kernel = {
    type: "invariant",
    kernel: "rbf",
    equivalent: [times(alike, (k) => k)],
  } as const;
  return GaussianProcess.fit(dataOf(4, 3 * atoms), { kernel, starts: 1, tolerance: 1 });
}

async function wave(simulations: number, samples: number): Promise<Calibration> {
  const observations = { y: { mean: 0.5, variance: 0.01 } };
  const calibration = await Calibration.create(
    { variables: reals(2), observations, initial_trials: 20 },
    quiet,
  );
  await calibration.run(({ x0 }) => Number(x0), { waves: 1, simulations, samples });
  return calibration;
}

async function transfer(studies: number, rows: number): Promise<unknown> {
  const earlier = points(rows, 2).map(([x0 = 0, x1 = 0]): Params => ({ x0, x1, y: x0 * x1 }));
  return search({ transfer: { studies: times(studies, () => ({ rows: earlier })) } });
}

const FIXED = {
  kernel: { type: "rbf", lengthscale: 0.2, variance: 1 },
  noiseVariance: 0.01,
  mean: 0,
} as const;

export const LIBRARY_LIMITS: Readonly<Record<string, Limit>> = {
  Variables: { most: 1000, work: async (n) => search({ variables: reals(n) }) },
  Constraints: {
    most: 1000,
    work: async (n) =>
      search({
        constraints: times(n, (k) => ({
          type: "inequality",
          coefficients: { x0: Math.cos(k), x1: Math.sin(k) },
          rhs: 1,
        })),
      }),
  },
  "Derived variables": {
    most: 1000,
    work: async (n) =>
      search({
        derived_variables: times(n, (k) => ({
          name: `d${k}`,
          compute: ({ x0 }) => Math.sin(k * Number(x0)),
        })),
      }),
  },
  "Values of a variable": {
    most: 100_000,
    work: async (n) => search({ variables: [labelled(n), ...reals(1)] }),
  },
  "Steps of an integer": {
    most: 1e9,
    work: async (n) => search({ variables: [{ name: "n", type: "integer", min: 0, max: n }] }),
  },
  "Listed candidates": {
    most: 1e6,
    work: async (n) =>
      search({
        constraints: [
          { type: "candidates", rows: points(n, 2).map(([x0 = 0, x1 = 0]) => ({ x0, x1 })) },
        ],
      }),
  },
  "Runs of a design": {
    most: 100_000,
    work: async (count) => design(new SearchSpace(reals(100)), { method: "sobol", count }),
  },
  "Runs of a design of 1,000 variables": {
    most: 10_000,
    work: async (count) => design(new SearchSpace(reals(1000)), { method: "random", count }),
  },
  "Coefficients of an optimal design": {
    most: 300,
    work: async (count) =>
      design(new SearchSpace([labelled(count)]), { method: "d_optimal", model: "linear", count }),
  },
  "Runs of an optimal design": {
    most: 10_000,
    work: async (count) =>
      design(new SearchSpace(reals(3)), { method: "i_optimal", model: "quadratic", count }),
  },
  "Runs of an optimal design of 100 coefficients": {
    most: 2000,
    work: async (count) =>
      design(new SearchSpace([labelled(100)]), { method: "d_optimal", model: "linear", count }),
  },
  Objectives: {
    most: 100,
    work: async (n) =>
      search({ objectives: times(n, (j) => ({ name: `y${j}`, goal: "minimize" })) }),
  },
  "Other outcomes": {
    most: 100,
    work: async (n) => search({ outcomes: times(n, (j) => ({ name: `c${j}`, max: 2 })) }),
  },
  "Characters in a name": {
    most: 200,
    work: async (n) => search({ variables: [labelled(9, "n".repeat(n))] }),
  },
  "Trials in one ask": {
    most: 1000,
    work: async (n) => (await Study.create({ variables: reals(5), objectives })).ask(n),
  },
  "Rows of a Gaussian process": {
    most: 10_000,
    work: async (n) => GaussianProcess.fit(dataOf(n), FIXED),
  },
  "Neighbours of a prediction": {
    most: 1000,
    work: async (neighbours) =>
      Emulator.fit(dataOf(1100), {
        model: { model: "gp", settings: { ...FIXED, exactRows: 0, neighbours } },
        calibrateIntervals: false,
      }),
  },
  "Points of a joint posterior": {
    most: 10_000,
    work: async (n) => (await GaussianProcess.fit(dataOf(20), FIXED)).predictJoint(points(n, 3)),
  },
  "Spread of an output": {
    most: 1e100,
    over: 1.1e100,
    work: async (n) => GaussianProcess.fit({ x: [[0], [1]], y: [-n, n] }),
  },
  "Parts of a kernel": {
    most: 256,
    work: async (n) =>
      GaussianProcess.fit(dataOf(9), {
        kernel: { type: "sum", kernels: times(n - 1, () => "rbf") },
        tolerance: 1,
      }),
  },
  Atoms: { most: 100, work: async (n) => fitInvariant(n, 2) },
  "Like atoms, of which 7 have 5,040 exchanges": { most: 7, work: async (n) => fitInvariant(n, n) },
  "Rows of radial basis functions": {
    most: 10_000,
    work: async (n) => emulate("rbf", {}, dataOf(n)),
  },
  "Rows of support vectors": { most: 10_000, work: async (n) => emulate("svm", {}, dataOf(n)) },
  "Inputs of a quadratic, of which 139 have 9,870 terms": {
    most: 139,
    work: async (n) => emulate("poly", {}, dataOf(50, n)),
  },
  "Labels of an emulator's input": {
    most: 1000,
    work: async (n) =>
      Emulator.fit(
        { x: times(2 * n, (k) => [`label ${k % n}`]), y: times(2 * n, (k) => k % n) },
        { model: "gb", ...quiet },
      ),
  },
  "Layers of a network": {
    most: 64,
    work: async (n) => emulate("mlp", { layers: times(n, () => 8), epochs: 1 }, dataOf(16)),
  },
  "Units in a layer": {
    most: 4096,
    work: async (n) => emulate("mlp", { layers: [n], epochs: 1 }, dataOf(16)),
  },
  "Layers of 4,096, of which 4 have under 2²⁶ weights": {
    most: 4,
    work: async (n) => emulate("mlp", { layers: times(n, () => 4096), epochs: 1 }, dataOf(16)),
  },
  Sources: {
    most: 20,
    work: async (n) =>
      search({
        variables: [labelled(n), ...reals(1)],
        sources: {
          variable: "kind",
          costs: Object.fromEntries(times(n, (k) => [`label ${k}`, k + 1])),
        },
      }),
  },
  "Combinations of general variables": {
    most: 256,
    work: async (n) => search({ variables: [labelled(n), ...reals(1)], general: ["kind"] }),
  },
  "Earlier studies": { most: 100, work: async (n) => transfer(n, 100) },
  "Rows of an earlier study": { most: 2000, work: async (n) => transfer(1, n) },
  "Simulations in a wave": { most: 1000, work: async (n) => wave(n, 100) },
  "Samples of a wave": { most: 1e6, work: async (n) => wave(1, n) },
  "Draws of a posterior": {
    most: 1e6,
    work: async (draws) => (await wave(1, 1)).posterior({ draws }),
  },
  "Samples of 9 variables, which take 20 evaluations each": {
    most: 1e6,
    work: async (samples) =>
      sobolIndices(
        await Emulator.fit(dataOf(30, 9), {
          model: { model: "poly", settings: { degree: 1 } },
          ...quiet,
        }),
        { samples },
      ),
  },
  "Monte Carlo draws": {
    most: 65_536,
    work: async (samples) => search({ acquisition: { name: "qLogNEI", samples } }),
  },
  "Rows of a table": { most: 1e6, over: 1_001_000, work: async (n) => load(csvOf(n, 9), 9) },
  "Rows of 1,000 cells": {
    most: 10_000,
    over: 10_200,
    work: async (n) => load(csvOf(n, 999), 999),
  },
  "MiB of a file": {
    most: 255,
    over: 257,
    work: async (n) => load(csvOf(1024 * n, 1, "n".repeat(1007))),
  },
  "MiB of a workbook, unpacked": {
    most: 500,
    over: 520,
    async work(n) {
      // Some letters take two bytes, since the writer holds all text in one string, of under 2²⁹ characters.
      const notes = times(35 * n, (k) => [0.5, 1, `${"é".repeat(1000)}${k}`.padEnd(28_900, "n")]);
      return load(await writeWorkbook([["x0", "y", "note"], ...notes]).toBuffer());
    },
  },
  "Title rows": { most: 100, work: async (n) => load(`${"A title\n".repeat(n)}x0,y\n0,1\n`) },
  Concurrency: {
    most: 1000,
    work: async (concurrency) =>
      (await Study.create({ variables: reals(1), objectives, initial_trials: 1000 })).run(
        commandEvaluator({ command: ["echo", "1"], concurrency, folder: process.env.SCRATCH }),
        { trials: 1000 },
      ),
  },
  Retries: {
    most: 100,
    work: async (retries) =>
      (await Study.create({ variables: reals(1), objectives }, quiet)).run(
        functionEvaluator(async () => Promise.reject(new Error("It diverged.")), { retries }),
        { trials: 1 },
      ),
  },
  "Seconds of a time limit": {
    most: 2e6,
    work: async (seconds) =>
      (await Study.create({ variables: reals(1), objectives })).run(
        functionEvaluator(() => ({ y: 1 }), { timeout_seconds: seconds }),
        { trials: 1 },
      ),
  },
};
