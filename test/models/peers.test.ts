import { GaussianProcess } from "krige";
import { describe, test } from "vitest";

import { expectClose, fixture } from "../helpers.js";

const { x, y, rowNoise, points, noiseVariance, mean, cases } = fixture("gp");

function listed(kernel) {
  return kernel.kernels?.flatMap(listed) ?? [...kernel.lengthscale, kernel.variance];
}

describe.each(cases)("$kernel.type, known noise $knownNoise", (expected) => {
  const { kernel, knownNoise } = expected;
  const fit = () =>
    knownNoise
      ? GaussianProcess.fit({ x, y, noiseVariance: rowNoise }, { kernel, mean })
      : GaussianProcess.fit({ x, y }, { kernel, noiseVariance, mean });

  test("the likelihood and its gradient agree with scikit-learn", async () => {
    const model = await fit();
    const slope = await model.logLikelihoodGradient();
    expectClose(model.logLikelihood, expected.logLikelihood, 1e-8);
    const noiseSlope = knownNoise ? [] : [slope.noiseVariance];
    expectClose([...listed(slope.kernel), ...noiseSlope, slope.mean], expected.gradient, 1e-8);
  });

  test("the posterior agrees with scikit-learn", async () => {
    const model = await fit();
    const [marginal, joint] = [await model.predict(points), await model.predictJoint(points)];
    expectClose(marginal.mean, expected.mean, 1e-8);
    expectClose(
      marginal.variance,
      expected.covariance.map((row, i) => row[i]),
      1e-8,
    );
    expectClose(joint.mean, expected.mean, 1e-8);
    expectClose(joint.covariance, expected.covariance, 1e-8);
  });

  test("gradients in the inputs agree with GPyTorch", async () => {
    const prediction = await (await fit()).predict(points, { gradients: true });
    expectClose(prediction.meanGradient, expected.meanGradient, 1e-8);
    expectClose(prediction.varianceGradient, expected.varianceGradient, 1e-8);
  });
});
