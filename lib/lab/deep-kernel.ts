// Deep kernel transfer. A network learns, from the earlier studies, features in which settings that behave alike lie
// close. The present study's kernel is the sum of one on those and one on its own inputs, so its results decide how much
// the features count.
import { at } from "../core/checks.js";
import { fromNative, runJob } from "../core/job.js";
import { fromRows, joinColumns, Matrix, stackRows } from "../core/matrix.js";
import type { Goal } from "../core/objective.js";
import { range, sum } from "../core/statistics.js";
import type { Kernel } from "../kernels/expression.js";
import type { GaussianProcessOptions } from "../models/gp/options.js";
import { gaussianLearner } from "../models/learner.js";
import type { Learner } from "../models/model.js";
import type { SearchSpace } from "../space/search-space.js";
import { type Earlier, learnedOnce } from "./earlier.js";
import { MappedModel, type Mapping } from "./mapped-model.js";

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
  const widths = range(points.columns).map((c) => layout.columns[c]?.labels?.length ?? 1);
  const inputs = new Matrix(points.rows, sum(widths));
  let first = 0;
  widths.forEach((width, c) => {
    points.column(c).forEach((unit, row) => {
      inputs.data[row * inputs.columns + first + Math.round(unit * (width - 1))] =
        width > 1 ? 1 : 4 * unit - 2;
    });
    first += width;
  });
  return inputs;
}

export function deepKernelLearner(
  space: SearchSpace,
  studies: readonly Earlier[],
  goals: readonly Goal[],
  options: GaussianProcessOptions,
): Learner {
  const networkFor = learnedOnce(studies, goals, async (tasks) => {
    if (tasks.length === 0) {
      return undefined;
    }
    const x = networkInputs(space, tasks.map((task) => task.x).reduce(stackRows));
    const y = fromRows(
      tasks.flatMap((task, k) => range(task.y.length).map((row) => [at(task.y, row), k])),
      2,
    );
    const settings = { ...TRAINING, layers: LAYERS };
    return runJob((engine) => engine.train({ kind: "deepKernel", x, y, settings }), undefined);
  });
  return {
    mayWarp: false,
    async fit(data, context) {
      const state = await networkFor(context);
      if (state === undefined) {
        return gaussianLearner(options).fit(data, context);
      }
      const extend: Mapping = async (given, { signal }) => {
        const points = networkInputs(space, given);
        const { mean } = await runJob(
          (engine) => engine.infer({ kind: "deepKernel", state, points }),
          signal,
        );
        return joinColumns([given, fromNative(mean)]);
      };
      const own = range(data.x.columns);
      const learned = range(FEATURES).map((c) => own.length + c);
      const kernel: Kernel = {
        type: "sum",
        kernels: [
          { type: "matern52", columns: learned, shared: true, lengthscale: 1 },
          { type: "matern52", columns: own },
        ],
      };
      const x = await extend(data.x, context);
      return new MappedModel(
        await gaussianLearner({ kernel, ...options }).fit({ ...data, x }, context),
        extend,
      );
    },
  };
}
