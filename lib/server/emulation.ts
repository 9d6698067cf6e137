// A comparison of emulators for a client: which models a server can afford, and what is kept of the result.
import * as z from "zod";

import { at, own, show, showAll } from "../core/checks.js";
import { hasCode, KrigeError } from "../core/errors.js";
import { variablesOf } from "../emulate/binding.js";
import { BUILT_IN } from "../emulate/catalogue.js";
import { compareEmulators, type CompareOptions } from "../emulate/compare.js";
import type { Comparison } from "../emulate/comparison.js";
import { type EmulatorData, type Table, toTable } from "../emulate/data.js";
import type { Emulator } from "../emulate/emulator.js";
import { checkLogOutputs } from "../emulate/logarithms.js";
import { shortNameOf } from "../emulate/model-type.js";
import { EMULATOR_FILE } from "../emulate/saved.js";
import { diagnosisFrom, type Scores, type ScoresWithErrors } from "../emulate/scores.js";
import { seal } from "../emulate/sealed.js";
import { splitRows } from "../emulate/splits.js";
import { widthOf } from "../emulate/transform.js";
import type { Variable } from "../space/variable.js";
import { overLimit, valueError } from "./errors.js";
import { LIMITS } from "./limits.js";
import { count } from "./route.js";

export const MODELS = BUILT_IN.map(shortNameOf);

/** A square matrix of the first order takes seconds to factor. One of the second takes 200 MB. */
const [SLOW_ORDER, LARGEST_ORDER] = [2500, 5000];

export const leftOutReply = z.array(
  z.object({
    short: z.string(),
    reason: z
      .enum(["slow", "tooLarge"])
      .describe("A slow model is tried if it is named, or with thorough."),
  }),
);

const scoresShape = {
  rmse: z.number().nullable(),
  r2: z.number().nullable(),
  coverage: z.number().optional(),
};

const scoresReply = z.object({
  ...scoresShape,
  r2StdDev: z.number().nullable(),
  outputs: z
    .array(z.object({ ...scoresShape, verdict: z.enum(["good", "rough", "poor"]) }))
    .describe("In the order of the comparison's outputs."),
});

export const findingsReply = z.object({
  ranking: z
    .array(scoresReply.extend({ name: z.string(), short: z.string() }))
    .describe("Scores over the folds, best first."),
  holdOut: scoresReply.extend({ rows: count }).describe("The best model's scores there."),
  variables: z.array(z.custom<Variable>()).describe("The inputs, with their ranges."),
});

export type Findings = z.infer<typeof findingsReply>;

export interface Wishes {
  readonly models: readonly string[] | undefined;
  readonly isThorough: boolean;
  readonly logOutputs: readonly string[];
  readonly seed: number;
}

/** What is known before any fit. */
export interface Plan {
  readonly rows: number;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly logOutputs: readonly string[];
  readonly models: readonly string[];
  readonly leftOut: z.infer<typeof leftOutReply>;
  readonly seed: number;
}

export interface Emulation {
  readonly findings: Findings;
  /** The best model, fitted to every row, and its file. */
  readonly emulator: Emulator;
  readonly file: string;
  /** For each output. */
  readonly parity: readonly object[];
  /** Roughly what all of this takes. */
  readonly bytes: number;
}

function checkLearnable(table: Table, seed: number): void {
  const { y, outputs } = table;
  try {
    splitRows(table, {}, seed);
  } catch (error) {
    // Its own message offers fewer folds, which a client cannot choose.
    throw hasCode(error, "NO_DATA")
      ? new KrigeError(
          "NO_DATA",
          `The rows with results (${y.rows}) are too few to learn from some and test on the others. Give more rows, at different settings.`,
        )
      : error;
  }
  const constant = outputs.find((_, j) => y.column(j).every((value) => value === y.get(0, j)));
  if (constant !== undefined) {
    throw valueError(
      `${show(constant)} is the same in every row, so there is nothing to learn. Leave it out.`,
    );
  }
}

/** Refuses at once what is over a limit, or cannot be learned from. */
export function planOf(data: EmulatorData, { models, isThorough, logOutputs, seed }: Wishes): Plan {
  const table = toTable(data);
  const [{ rows, columns: outputs }, width] = [table.y, widthOf(table.inputs)];
  const elsewhere = "or use krige emulate, which has no such limit.";
  if (rows * outputs > LIMITS.emulatedValues) {
    throw overLimit(
      `${rows} rows of ${outputs} outputs are over the limit of ${LIMITS.emulatedValues} values. Choose fewer outputs, ${elsewhere}`,
    );
  }
  if (width > LIMITS.emulatedWidth) {
    throw overLimit(
      `With each label counted as one, there are ${width} inputs, and the limit is ${LIMITS.emulatedWidth}. Leave some out, ${elsewhere}`,
    );
  }
  checkLogOutputs(table, logOutputs);
  checkLearnable(table, seed);
  // The order of one square matrix as large as those that a model works on. Trees and networks have none.
  const orders = {
    gp: rows * Math.sqrt(outputs),
    rbf: rows,
    svm: rows / 2,
    poly: ((width + 1) * (width + 2)) / 2,
  };
  const wanted = [...new Set(models ?? MODELS)];
  const leftOut = wanted.flatMap((short): Plan["leftOut"] => {
    const order = own(orders, short) ?? 0;
    const isSlow = !models && !isThorough && (short === "cnp" || order > SLOW_ORDER);
    return order > LARGEST_ORDER
      ? [{ short, reason: "tooLarge" }]
      : isSlow
        ? [{ short, reason: "slow" }]
        : [];
  });
  if (leftOut.length === wanted.length) {
    throw overLimit(
      `On a server, this table is too large for ${showAll(wanted)}. Choose other models, ${elsewhere}`,
    );
  }
  return {
    ...{ rows, outputs: table.outputs, logOutputs, leftOut, seed },
    inputs: table.inputs.map(({ name }) => name),
    models: wanted.filter((short) => !leftOut.some((other) => other.short === short)),
  };
}

function scoresOf(scores: ScoresWithErrors, { outputs }: Comparison): z.infer<typeof scoresReply> {
  const { rmse, r2, coverage, r2StdDev } = scores;
  return {
    ...{ rmse, r2, coverage, r2StdDev },
    outputs: outputs.map((name) => {
      const each = own(scores.outputs, name) as Scores;
      return { ...each, verdict: diagnosisFrom(each).verdict };
    }),
  };
}

/** Compares, scores the best on the hold-out, and fits it to every row. Progress counts those two fits too. */
export async function emulate(
  data: EmulatorData,
  { rows, models, logOutputs, seed }: Plan,
  {
    signal,
    onProgress,
    onWarning,
  }: Required<Pick<CompareOptions, "signal" | "onProgress" | "onWarning">>,
): Promise<Emulation> {
  let fits = 0;
  const comparison = await compareEmulators(data, {
    ...{ models, logOutputs, seed, signal, onWarning },
    onProgress(finished, total) {
      fits = total + 2;
      onProgress(finished, fits);
    },
  });
  const held = await comparison.evaluate(0, { signal });
  onProgress(fits - 1, fits);
  const emulator = await comparison.refit(0, { signal });
  const { parityPlot } = await import("../plots/index.js");
  const { outputs, summary } = comparison;
  const parity = await Promise.all(
    outputs.map(async (output) => parityPlot(comparison, { output })),
  );
  const file = seal(EMULATOR_FILE, emulator.contents);
  onProgress(fits, fits);
  const factorBytes = at(summary, 0).short === "gp" ? 8 * rows ** 2 * outputs.length : 0;
  return {
    ...{ emulator, file, parity },
    bytes: 2 * (file.length + JSON.stringify(parity).length) + factorBytes,
    findings: {
      ranking: summary.map((model) => ({
        ...{ name: model.name, short: model.short },
        ...scoresOf(model, comparison),
      })),
      holdOut: { rows: comparison.holdOut.length, ...scoresOf(held, comparison) },
      variables: variablesOf(emulator),
    },
  };
}
