import { nameOf } from "../core/places.js";
import { compareEmulators } from "../emulate/compare.js";
import type { Comparison } from "../emulate/comparison.js";
import { type Curve, namedSpans } from "../emulate/curves.js";
import { Emulator } from "../emulate/emulator.js";
import { stemOf } from "../emulate/gathered.js";
import type { ModelType } from "../emulate/model-type.js";
import { loadPlugins } from "../emulate/plugins.js";
import { predictionsCsv, predictTable } from "../emulate/predict-table.js";
import { readExamples } from "../emulate/table.js";
import type { TransformOptions } from "../emulate/transform.js";
import { checkTableOptions } from "../study/table.js";
import type { ReadOptions } from "../tables/read-table.js";
import { writeWhole } from "../tables/text-file.js";
import { printJson, printTable, printWarning } from "./output.js";
import { Progress } from "./progress.js";

export interface PredictOptions extends ReadOptions {
  readonly plugins?: string;
  readonly json?: boolean;
}

export interface EmulateOptions extends PredictOptions, TransformOptions {
  readonly outputs: readonly string[];
  readonly inputs?: readonly string[];
  readonly models?: readonly string[];
  readonly folds?: number;
  readonly holdOut?: number;
  readonly tune?: number;
  readonly seed?: number;
  readonly save?: string;
  readonly plot?: string;
}

const onWarning = printWarning;

export async function customOf({ plugins }: PredictOptions): Promise<ModelType[]> {
  return plugins === undefined ? [] : loadPlugins(plugins, { onWarning });
}

function printSummary({ summary }: Comparison): void {
  const rows = [
    ["Model", "Short", "RMSE", "±", "R²", "±", "In 95 % interval"],
    ...summary.map(({ name, short, rmse, rmseStdDev, r2, r2StdDev, coverage }) => [
      ...[
        name,
        short,
        rmse.toPrecision(4),
        rmseStdDev.toPrecision(2),
        r2.toFixed(5),
        r2StdDev.toFixed(5),
      ],
      coverage === undefined ? "" : `${(100 * coverage).toFixed(0)} %`,
    ]),
  ];
  printTable(2, rows);
}

function describeCurve({ name, at, count }: Curve): string {
  return "shape" in at
    ? `Field: ${name}, of ${at.shape.join(" × ")} places`
    : `Curve: ${name}, at ${count} places from ${at[0]} to ${at.at(-1)}`;
}

async function savePlot(comparison: Comparison, path: string): Promise<void> {
  const { comparisonPlot, curvePlot, renderSvg } = await import("../plots/index.js");
  const draw = comparison.curves[0]?.first === 0 ? curvePlot : comparisonPlot;
  await writeWhole(path, await renderSvg(await draw(comparison)));
}

export async function compare(path: string, options: EmulateOptions): Promise<Comparison> {
  const {
    outputs,
    inputs,
    encoding,
    decimal,
    sheet,
    models,
    folds,
    holdOut,
    scale,
    pca,
    reduceOutputs,
    tune,
    seed,
  } = options;
  const data = await readExamples(path, { outputs, inputs, encoding, decimal, sheet, onWarning });
  const known = (data.outputs ?? []).map(nameOf);
  // A curve may be named as it was gathered.
  const logOutputs = options.logOutputs?.map((name) =>
    outputs.includes(name) && !known.includes(name) ? stemOf(name) : name,
  );
  let progress: Progress | undefined;
  return compareEmulators(data, {
    ...{ models, folds, holdOut, scale, pca, reduceOutputs, logOutputs, tune, seed, onWarning },
    custom: await customOf(options),
    onProgress(finished, total) {
      (progress ??= new Progress(finished, total, "fits")).update(finished);
    },
  }).finally(() => progress?.stop());
}

export async function emulate(path: string, options: EmulateOptions): Promise<void> {
  const comparison = await compare(path, options);
  const inputs = comparison.inputs.map((input) => input.name);
  const [{ name }, { curves }] = [comparison.summaryOf(), comparison];
  const held =
    comparison.holdOut.length > 0
      ? { name, rows: comparison.holdOut.length, ...(await comparison.evaluate()) }
      : undefined;
  if (options.json) {
    const byFold = comparison.summary.map((own) => ({ ...own, folds: comparison.folds(own.name) }));
    printJson({
      inputs,
      outputs: namedSpans(comparison).map(({ name: own }) => own),
      ...(curves.length > 0 && { curves }),
      models: byFold,
      failures: comparison.failures,
      holdOut: held,
    });
  } else {
    const lines = [`Inputs: ${inputs.join(", ")}`, ...curves.map(describeCurve)];
    process.stdout.write(`${lines.join("\n")}\n\n`);
    printSummary(comparison);
    process.stdout.write(
      held
        ? `\nOn the ${held.rows} rows held out, ${name} has RMSE ${held.rmse.toPrecision(4)} and R² ${held.r2.toFixed(5)}.\n`
        : "",
    );
  }
  if (options.save !== undefined) {
    await (await comparison.refit()).save(options.save);
  }
  if (options.plot !== undefined) {
    await savePlot(comparison, options.plot);
  }
}

export async function predict(model: string, path: string, options: PredictOptions): Promise<void> {
  const { encoding, decimal, sheet } = options;
  const emulator = await Emulator.load(model, { custom: await customOf(options) });
  const reading = checkTableOptions(path, { encoding, decimal, sheet });
  let progress: Progress | undefined;
  const rows = await predictTable(emulator, path, reading, {
    onWarning,
    onProgress(finished, total) {
      (progress ??= new Progress(finished, total, "rows")).update(finished);
    },
  }).finally(() => progress?.stop());
  if (options.json) {
    printJson(rows.map(({ params, values }) => ({ params, values })));
  } else {
    process.stdout.write(predictionsCsv(emulator, rows));
  }
}
