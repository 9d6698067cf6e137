// Calibrations whose emulator is a known function, so that their posteriors have closed forms.
import { expect } from "vitest";

import { Calibration } from "../../lib/calibrate/index.js";
import { Matrix } from "../../lib/core/matrix.js";
import { defineModel, Emulator } from "../../lib/emulate/index.js";
import { average, expectClose, listener, real } from "../helpers.js";

/**
 * `mean` maps the numbers of `inputs` to a list with one for each observation, and so does `variance`.
 * With `logOutputs`, both are of the logarithm.
 */
export async function knownCalibration(definition, mean, options = {}) {
  const { variance, logOutputs, inputs = definition.variables.map(({ name }) => name) } = options;
  const outputs = Object.keys(definition.observations);
  const over = (points, f) => {
    const values = new Matrix(points.rows, outputs.length);
    points.toArray().forEach((row, k) => values.data.set(f?.(row) ?? [], k * outputs.length));
    return values;
  };
  const model = defineModel({
    ...{ name: "Known", ownUnits: true, severalOutputs: true, fit: () => null },
    predict: (_, points) => ({ mean: over(points, mean), variance: over(points, variance) }),
  });
  const [x, y] = [inputs, outputs].map((names) => [1, 2].map((value) => names.map(() => value)));
  const emulator = await Emulator.fit(
    { inputs, outputs, x, y },
    { model, logOutputs, calibrateIntervals: false, plateaus: false },
  );
  const { heard, onWarning } = listener();
  const calibration = await Calibration.create(definition, {
    emulator,
    custom: [model],
    onWarning,
  });
  return { calibration, heard };
}

export const square = [real("a", -1, 1), real("b", -1, 1)];
export const observing = (variance, ...means) =>
  Object.fromEntries(means.map((mean, j) => [`y${j}`, { mean, variance }]));
export const shareOf = ({ points }, holds) =>
  average(points.toArray().map((row) => Number(holds(row))));

/** Within four standard errors. */
function expectMean({ mean, stdDev, effectiveDraws }, expected) {
  expect(Math.abs(mean - expected)).toBeLessThan((4 * stdDev) / Math.sqrt(effectiveDraws));
}

/** The mean and deviation of a density, by the midpoint rule. */
export function integrate(density, min, max) {
  const places = Array.from({ length: 4000 }, (_, k) => min + ((k + 0.5) / 4000) * (max - min));
  const moment = (power) => average(places.map((x) => x ** power * density(x)));
  const mean = moment(1) / moment(0);
  return { mean, stdDev: Math.sqrt(moment(2) / moment(0) - mean ** 2) };
}

export function expectMarginal(summary, expected) {
  expectMean(summary, expected.mean);
  expectClose([summary.stdDev], [expected.stdDev], 0.06);
}

export const mixed = [
  real("x"),
  { name: "rate", type: "real", min: 0.01, max: 100, scale: "log" },
  { name: "kind", type: "categorical", values: ["p", "q", "r"] },
  { name: "n", type: "integer", min: 1, max: 4, when: { kind: "q" } },
  { name: "size", type: "integer", min: 1, max: 9, scale: "log" },
];
export const uninformed = async (definition) =>
  (
    await knownCalibration({ observations: observing(1, 0), ...definition }, () => [0], {
      inputs: ["x"],
    })
  ).calibration;

export const plane = {
  variables: square,
  observations: observing(0.02 ** 2, 0.5, 0.1),
  initial_trials: 30,
};
export const sumAndDifference = ({ a, b }) => ({ y0: a + b, y1: a - b });
