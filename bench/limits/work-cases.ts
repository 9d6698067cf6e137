// The limits on work in progress, which no single argument sets.
import { Study } from "krige";
import { commandEvaluator } from "krige/evaluators";

import { runJob } from "../../lib/core/job.js";
import { type Limit, objectives, quiet, reals, times } from "./cases.js";

/** Holds each search in its acquisition until all have come, or one is refused. */
async function waitTogether(count: number): Promise<unknown> {
  let [waiting, release] = [0, (): void => undefined];
  const released = new Promise<void>((resolve) => (release = resolve));
  const searches = times(count, async () => {
    const study = await Study.create(
      { variables: reals(1), objectives, initial_trials: 3 },
      {
        ...quiet,
        async acquisition(rows) {
          if (++waiting === count) {
            release();
          }
          await released;
          return rows.map(([x = 0]) => x);
        },
      },
    );
    await study.add(times(4, (k) => ({ x0: k / 4, y: k })));
    return study.ask(1);
  });
  return Promise.all(searches).finally(release);
}

/** A front of two objectives leaves one box more than it has points. */
async function searchFront(boxes: number): Promise<unknown> {
  const samples = 50_000;
  const points = boxes / samples - 1;
  const study = await Study.create(
    {
      variables: reals(1),
      objectives: [...objectives, { name: "z", goal: "minimize" }],
      acquisition: { name: "qLogNEHVI", samples },
    },
    quiet,
  );
  await study.add(times(points, (k) => ({ x0: k / points, y: k, z: k })));
  return study.ask(1);
}

async function printAfterResult(bytes: number): Promise<void> {
  const program = `process.stdout.write('\\n{"y": 1}\\n' + "-".repeat(${bytes - 1}) + "\\n")`;
  const study = await Study.create({ variables: reals(1), objectives }, quiet);
  const command = [process.execPath, "-e", program];
  await study.run(commandEvaluator({ command, folder: process.env.SCRATCH }), { trials: 1 });
  const [trial] = await study.trials();
  if (trial?.state === "failed") {
    throw Object.assign(new Error(trial.reason), { code: trial.state });
  }
}

export const WORK_LIMITS: Readonly<Record<string, Limit>> = {
  "Boxes, over 50,000 draws": { most: 4_000_000, over: 4_050_000, work: searchFront },
  "Numbers in one array": {
    most: 2 ** 28,
    over: 2 ** 28 + 16,
    work: async (numbers) =>
      runJob(
        (engine) => engine.sobol({ count: numbers / 16, dimensions: 16, first: 0, seed: 1 }),
        undefined,
      ),
  },
  "Searches waiting for JavaScript": { most: 512, work: waitTogether },
  "Bytes that a program prints after its result": {
    most: 4 * 2 ** 20 - 10,
    over: 4 * 2 ** 20,
    work: printAfterResult,
  },
};
