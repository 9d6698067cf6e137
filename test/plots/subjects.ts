// The same small problem under any names.
import { Study } from "krige";
import { Calibration } from "krige/calibrate";
import { compareEmulators, simulate } from "krige/emulate";

import { quiet } from "../helpers.js";

export const PLAIN = ["heat", "time", "metal", "gain", "cost", "Pt"];
export const HOSTILE = [
  "<img src=x onerror=alert(1)>",
  "a.b[0]\\",
  "constructor",
  `</script><b id="injected">'`,
  "datum['x']",
  "toString",
];

export function simulatorOf([heat, time, metal, gain, cost, label]) {
  return {
    variables: [
      { name: heat, type: "real", min: 0, max: 10, unit: "°C" },
      { name: time, type: "real", min: 1, max: 100, scale: "log" },
      { name: metal, type: "categorical", values: ["Ni", label] },
    ],
    outputs: [gain, cost],
    evaluate: (params) => ({
      [gain]: params[heat] + Math.log10(params[time]) + (params[metal] === label ? 0.5 : 0),
      [cost]: (params[heat] - 4) ** 2,
    }),
  };
}

export async function studyOf(names) {
  const { variables, outputs, evaluate } = simulatorOf(names);
  const objectives = [
    { name: outputs[0], goal: "maximize", unit: "%", reference: 0 },
    { name: outputs[1], goal: "minimize", reference: 40 },
  ];
  const study = await Study.create({ variables, objectives, initial_trials: 16 }, quiet);
  await study.run(evaluate, { trials: 16 });
  return study;
}

export async function calibrationOf(names) {
  const { variables, outputs, evaluate } = simulatorOf(names);
  const observations = {
    [outputs[0]]: { mean: 7, variance: 0.1 },
    [outputs[1]]: { mean: 3, variance: 1 },
  };
  const calibration = await Calibration.create({ variables, observations, initial_trials: 30 });
  await calibration.run(evaluate, { waves: 2, simulations: 5, samples: 300 });
  return calibration;
}

export async function comparisonOf(names) {
  return compareEmulators(await simulate(simulatorOf(names), 30), { models: ["gp", "poly"] });
}
