// Deep kernel transfer. A network learns, from the earlier studies, features in which settings that behave alike lie
// close. The present study's kernel is the sum of one on those and one on its own inputs, so its results decide how much
// the features count.
import { at } from "../core/checks.js";
import { fromNative, runJob } from "../core/job.js";
import { fromRows, joinColumns, Matrix, stackRows } from "../core/matrix.js";
import type { Goal } from "../core/objective.js";
import { range, sum } from "../core/statistics.js";
import type { Kernel } from "../kernels/expression.js";
import type { Learner, Mapping } from "../models/model.js";
import type { SearchSpace } from "../space/search-space.js";
import { type Earlier, learnedOnce } from "./earlier.js";
import { MappedModel } from "./mapped-model.js";

const FEATURES = 8;

/** Longer training fits the earlier studies' noise. */
const TRAINING = { optimizer: "adamw", epochs: 1500, batchSize: 32, learningRate: 0.003, seed: 0 };
const LAYERS = [
  { units: 48, activation: "silu", dropout: 0 },
  { units: 48, activation: "silu", dropout: 0 },
  { units: FEATURES, activation: "none", dropout: 0 },
];

/** Numbers run from −2 to 2, and each label gets an input of 0 or 1. */
function networkInputs({ layout }: SearchSpace, points: Matrix): Matrix {
  const widths = range(points.columns).map((c) => layout.columns[c]?.knownLabels?.length ?? 1);
  const inputs = new Matrix(points.rows, sum(widths));
  let first = 0;
  widths.forEach((width, c) => {
    const steps = width > 1 ? at(layout.columns, c).max || 1 : 0;
    points.column(c).forEach((unit, row) => {
      inputs.data[row * inputs.columns + first + Math.round(unit * steps)] =
        width > 1 ? 1 : 4 * unit - 2;
    });
    first += width;
  });
  return inputs;
}

/** @param learnerAround - Makes the learner of a kernel that is built around the user's, if there is one. */
export function deepKernelLearner(
  space: SearchSpace,
  studies: readonly Earlier[],
  goals: readonly Goal[],
  learnerAround: (around: (base: Kernel | undefined) => Kernel | undefined) => Learner,
): Learner {
  const mappingFor = learnedOnce(studies, goals, async (tasks): Promise<Mapping | undefined> => {
    if (tasks.length === 0) {
      return undefined;
    }
    const x = networkInputs(space, tasks.map((task) => task.x).reduce(stackRows));
    const y = fromRows(
      tasks.flatMap((task, k) => range(task.y.length).map((row) => [at(task.y, row), k])),
      2,
    );
    const settings = { ...TRAINING, layers: LAYERS };
    const state = await runJob(
      (engine) => engine.train({ kind: "deepKernel", x, y, settings }),
      undefined,
    );
    return async (given, { signal }) => {
      const points = networkInputs(space, given);
      const { mean } = await runJob(
        (engine) => engine.infer({ kind: "deepKernel", state, points }),
        signal,
      );
      return joinColumns([given, fromNative(mean)]);
    };
  });
  return {
    isBuiltIn: true,
    mayWarp: false,
    async fit(data, context) {
      const extend = await mappingFor(context);
      if (extend === undefined) {
        return learnerAround((base) => base).fit(data, context);
      }
      const plain = range(data.x.columns);
      const learned = range(FEATURES).map((c) => plain.length + c);
      const learner = learnerAround((base = { type: "matern52", columns: plain }) => ({
        type: "sum",
        kernels: [{ type: "matern52", columns: learned, shared: true, lengthscale: 1 }, base],
      }));
      return new MappedModel(
        await learner.fit({ ...data, x: await extend(data.x, context) }, context),
        extend,
      );
    },
  };
}
