// Krige's own routes for emulators: compare models on a table, and use the best.
import * as z from "zod";

import { at, hint, show } from "../../core/checks.js";
import type { KrigeWarning } from "../../core/warnings.js";
import { predictionsCsv, predictTable } from "../../emulate/predict-table.js";
import { responseOf } from "../../emulate/response.js";
import { examplesIn } from "../../emulate/table.js";
import { profileOf, profileQuery, profileReply } from "../../plots/profile.js";
import { readShape } from "../../study/table.js";
import type { Job } from "../comparisons.js";
import { type Emulation, findingsReply, leftOutReply, MODELS, planOf } from "../emulation.js";
import { conflict, notFound } from "../errors.js";
import { LIMITS } from "../limits.js";
import { type Call, count, Download, flag, type Frozen, route, type Route } from "../route.js";
import { anyObject, text, warningsReply } from "../schemas.js";
import { READING } from "../tables.js";

/** A key that a query may repeat. */
function repeated(item: z.ZodType<string>, most: number): z.ZodType<string | string[]> {
  return z.union([item, z.array(item).max(most, `may be given ${most} times at most.`)]);
}

const listOf = (given: string | string[] | undefined): string[] | undefined =>
  typeof given === "string" ? [given] : given;

const compareQuery = z.strictObject({
  ...readShape,
  name: z.string().min(1).max(200).default("Table"),
  output: repeated(text, LIMITS.emulatedOutputs).describe("A column's title. Repeat it for more."),
  input: repeated(text, LIMITS.emulatedWidth).optional().describe("Left out, every other column."),
  logOutput: repeated(text, LIMITS.emulatedOutputs)
    .optional()
    .describe("An output to model the logarithm of."),
  model: repeated(z.enum(MODELS), MODELS.length)
    .optional()
    .describe("Left out, all that are not slow on this table."),
  thorough: flag.describe("Whether to try the slow models too."),
  seed: z.coerce.number().int().nonnegative().default(0),
});

const names = z.array(z.string());

const outlineReply = z.object({
  id: z.string(),
  name: z.string(),
  state: z.enum(["waiting", "running", "done", "failed"]),
  rows: count,
  outputs: names,
});

const comparisonReply = outlineReply.extend({
  ...{ inputs: names, logOutputs: names, models: names, leftOut: leftOutReply, seed: count },
  progress: z.object({ finished: count, total: count }).describe("In fits. 0 of 0 at first."),
  warnings: warningsReply,
  keptHours: count.describe("How long it is kept after its last use, at most."),
  findings: findingsReply.optional().describe("Once it is done."),
  error: z.string().optional().describe("If it failed."),
});

const predictionsReply = z.object({
  rows: z.array(
    z.object({
      row: count,
      params: z.record(z.string(), z.union([z.number(), z.string()])),
      values: z.record(
        z.string(),
        z.object({ mean: z.number().nullable(), stdDev: z.number().nullish() }),
      ),
      isExtrapolated: z.boolean(),
    }),
  ),
  warnings: warningsReply,
});

export type ComparisonOutline = z.infer<typeof outlineReply>;
export type ComparisonReply = z.infer<typeof comparisonReply>;
export type PredictionsReply = z.infer<typeof predictionsReply>;

function replyOf(job: Job): Frozen<ComparisonReply> {
  const { id, name, state, plan, progress, warnings, emulation, error } = job;
  return {
    ...{ id, name, state, ...plan, progress, warnings, error },
    keptHours: LIMITS.comparisonHours,
    findings: emulation?.findings,
  };
}

function emulationOf({ comparisons, params }: Call): Emulation {
  const { emulation, error } = comparisons.use(params.comparison);
  if (emulation === undefined) {
    throw conflict(
      error === undefined
        ? "The comparison has not ended. Ask again when its state is done."
        : `The comparison failed. ${error}`,
    );
  }
  return emulation;
}

export const comparisonRoutes: Route[] = [
  route(
    "POST /comparisons",
    {
      summary: "Start to compare emulators on an uploaded table",
      ...{ upload: true, query: compareQuery, reply: comparisonReply, status: 201, computes: true },
    },
    async ({ comparisons, file, query, attempt }) => {
      const { name, output, input, logOutput, model, thorough, seed, ...reading } = query;
      const warnings: KrigeWarning[] = [];
      const data = await examplesIn(
        file,
        { outputs: [output].flat(), inputs: listOf(input) },
        { ...reading, ...READING },
        (warning) => warnings.push(warning),
      );
      const plan = planOf(data, {
        ...{ models: listOf(model), isThorough: thorough, seed },
        logOutputs: listOf(logOutput) ?? [],
      });
      return replyOf(comparisons.start(data, { name, plan, warnings, attempt }));
    },
  ),

  route(
    "GET /comparisons",
    { summary: "List the comparisons that are kept", reply: z.array(outlineReply) },
    ({ comparisons }) =>
      comparisons.list().map(({ id, name, state, plan: { rows, outputs } }) => ({
        id,
        name,
        state,
        rows,
        outputs,
      })),
  ),

  route(
    "GET /comparisons/:comparison",
    { summary: "A comparison's progress, and then its ranking", reply: comparisonReply },
    ({ comparisons, params }) => replyOf(comparisons.use(params.comparison)),
  ),

  route(
    "DELETE /comparisons/:comparison",
    { summary: "Cancel a comparison, or forget it", status: 204 },
    ({ comparisons, params }) => {
      comparisons.delete(comparisons.use(params.comparison));
      return undefined;
    },
  ),

  route(
    "GET /comparisons/:comparison/parity",
    {
      summary: "A Vega-Lite specification: the best model's predictions against the actual values",
      query: z.strictObject({ output: text.optional().describe("Left out, the first.") }),
      reply: anyObject,
    },
    (call) => {
      const {
        parity,
        emulator: { outputs },
      } = emulationOf(call);
      const { output = at(outputs, 0) } = call.query;
      if (!outputs.includes(output)) {
        throw notFound(`There is no output ${show(output)}. ${hint(output, outputs)}`);
      }
      return { ...at(parity, outputs.indexOf(output)) };
    },
  ),

  route(
    "POST /comparisons/:comparison/profile",
    {
      summary: "The best model's outputs along every input, through one setting",
      ...{ body: profileQuery, reply: profileReply, computes: true },
    },
    async (call) =>
      profileOf(responseOf(emulationOf(call).emulator, { signal: call.signal }), call.body),
  ),

  route(
    "POST /comparisons/:comparison/predict",
    {
      summary: "The best model's predictions for the rows of an uploaded table",
      query: z.strictObject({ ...readShape, format: z.enum(["json", "csv"]).default("json") }),
      ...{ upload: true, reply: predictionsReply, computes: true },
    },
    async (call) => {
      const [{ emulator }, { format, ...reading }] = [emulationOf(call), call.query];
      const warnings: KrigeWarning[] = [];
      const rows = await predictTable(
        emulator,
        call.file,
        { ...reading, ...READING },
        { signal: call.signal, onWarning: (warning) => warnings.push(warning) },
      );
      return format === "csv"
        ? new Download("predictions.csv", "text/csv", predictionsCsv(emulator, rows))
        : { rows, warnings };
    },
  ),

  route(
    "GET /comparisons/:comparison/emulator",
    { summary: "Download the best model, fitted to every row, for krige predict or Emulator.load" },
    (call) => new Download("emulator.json", "application/json", emulationOf(call).file),
  ),
];
