// The way to the models that the engine trains. Their state is one array of numbers.
import type { LearnerKind } from "../../core/addon-types.js";
import { fromNative, runJob } from "../../core/job.js";
import type { Examples, ModelType } from "../model-type.js";

/** @param toNative - Settles the settings that depend on the data. */
export function trainedNatively<S extends object>(
  kind: LearnerKind,
  toNative: (settings: S, data: Examples) => object = (settings) => settings,
): Pick<ModelType<S, Float64Array>, "fit" | "predict"> {
  return {
    fit: async (data, settings, { seed, signal }) =>
      runJob(
        (engine) =>
          engine.train({ kind, ...data, settings: { ...toNative(settings, data), seed } }),
        signal,
      ),
    async predict(state, points, { signal }) {
      const { mean, variance } = await runJob(
        (engine) => engine.infer({ kind, state, points }),
        signal,
      );
      return { mean: fromNative(mean), variance: variance && fromNative(variance) };
    },
  };
}
