// `krige run`, `krige sweep` and `krige worker`: the commands that evaluate a study file's trials.
import { hasCode, invalidArgument, KrigeError } from "../core/errors.js";
import type { ManagedEvaluator } from "../evaluators/limits.js";
import { runWorker } from "../evaluators/worker.js";
import { SearchSpace } from "../space/search-space.js";
import type { Trial } from "../storage/trial.js";
import { spaceOf } from "../study/definition.js";
import type { SweepOptions } from "../study/run.js";
import type { RunEnd } from "../study/stop-rule.js";
import type { Study } from "../study/study.js";
import { designFrom } from "./design.js";
import {
  type EvaluatingOptions,
  evaluatorOf,
  reportFailures,
  settingsOf,
  STOPPED,
} from "./evaluator.js";
import { untilInterrupted } from "./interrupt.js";
import { type PointOptions, readContext } from "./points.js";
import { Progress } from "./progress.js";
import { bestOf, printTrials } from "./results.js";
import { readStudyFile, resumeStudy, type StorageOptions, type StudyFile } from "./study-file.js";

export type RunOptions = EvaluatingOptions &
  StorageOptions &
  PointOptions & { readonly trials?: number; readonly cost?: number; readonly stopBelow?: number };

const ENDINGS = {
  stopBelow: "Stopped, since too little is left to gain.",
  trials: "Stopped at the limit on trials.",
  cost: "Stopped at the limit on cost.",
  space: "Stopped, since no setting is left.",
};

interface Plan {
  /** How many finished trials the study will hold, given how many it does. Under a cost, that is not known. */
  readonly total: (trials: readonly Trial[]) => number | undefined;
  readonly work: (
    study: Study,
    evaluator: ManagedEvaluator,
    options: SweepOptions,
  ) => Promise<void>;
  readonly results: (study: Study) => Promise<Trial[]>;
}

async function carryOut(
  file: StudyFile,
  options: RunOptions,
  { total, work, results }: Plan,
): Promise<void> {
  const evaluator = evaluatorOf(file, options);
  const study = await resumeStudy(file, options);
  try {
    await untilInterrupted(async (signal) => {
      if (options.retryFailed) {
        await study.retry();
      }
      const before = await study.trials();
      const progress = new Progress(
        before.filter(({ state }) => state !== "pending").length,
        total(before),
      );
      const onTrial = (_: Trial, finished: number): void => {
        progress.update(finished);
      };
      const { leaseSeconds, keepFailures } = options;
      await work(study, evaluator, {
        signal,
        onTrial,
        leaseSeconds,
        checkFailures: !keepFailures,
      }).finally(() => {
        progress.stop();
      });
    });
    printTrials(study, await results(study), options);
    reportFailures(await study.trials());
  } catch (error) {
    if (!hasCode(error, "ABORTED")) {
      throw error;
    }
    process.stderr.write(STOPPED);
  } finally {
    await evaluator.close();
    await study.close();
  }
}

export async function run(path: string, options: RunOptions): Promise<void> {
  const file = await readStudyFile(path, options);
  const { trials = file.trials, cost = file.cost, stopBelow = file.stopBelow } = options;
  if (trials === undefined && cost === undefined) {
    throw invalidArgument(
      `Say how many trials the study should hold, with --trials or with trials in ${path}.`,
    );
  }
  const context = readContext(new SearchSpace(spaceOf(file.definition)), options.context);
  let end: RunEnd | undefined;
  await carryOut(file, options, {
    total: () => trials,
    async work(study, evaluator, shared) {
      const limits = { ...shared, trials, cost, context };
      if (stopBelow === undefined) {
        await study.run(evaluator, limits);
      } else {
        end = await study.run(evaluator, { ...limits, stopBelow });
      }
    },
    async results(study) {
      if (end) {
        process.stderr.write(`${ENDINGS[end.stoppedBy]} ${end.outlook.summary}\n`);
      }
      return bestOf(study, context);
    },
  });
}

export async function sweep(path: string, options: RunOptions): Promise<void> {
  const file = await readStudyFile(path, options);
  const points = await designFrom(
    new SearchSpace(spaceOf(file.definition)),
    options,
    file.definition.shared,
  );
  await carryOut(file, options, {
    total(before) {
      const keys = new Set(points.map((params) => JSON.stringify(params)));
      return (
        points.length +
        before.filter(
          ({ state, params }) => state !== "pending" && !keys.has(JSON.stringify(params)),
        ).length
      );
    },
    work: async (study, evaluator, shared) => study.sweep(evaluator, points, shared),
    results: async (study) => study.trials(),
  });
}

export async function worker(
  path: string,
  options: EvaluatingOptions & { readonly redis?: string },
): Promise<void> {
  const file = await readStudyFile(path, options);
  const settings = settingsOf(file);
  if (settings.type !== "queue" || settings.worker === undefined) {
    throw new KrigeError(
      "INVALID_DEFINITION",
      `A worker needs ${path} to have an evaluator of type queue, with what to run as its worker.`,
    );
  }
  const evaluator = evaluatorOf(file, options, settings.worker);
  const { redis = settings.redis, leaseSeconds } = options;
  const onEvent = (line: string): void => {
    process.stderr.write(`${line}\n`);
  };
  await untilInterrupted(async (signal) =>
    runWorker(file.definition, evaluator, {
      redis,
      queue: settings.queue,
      leaseSeconds,
      signal,
      onEvent,
    }),
  ).finally(async () => evaluator.close());
}
