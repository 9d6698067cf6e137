// The models that are weighted sums of fixed functions.
import * as z from "zod";

import { strictObject } from "../../core/schema.js";
import { moments } from "../../core/statistics.js";
import { defineBuiltIn } from "../model-type.js";
import { trainedNatively } from "./native.js";

export const polynomialRegression = defineBuiltIn({
  name: "PolynomialRegression",
  short: "poly",
  aliases: ["SecondOrderPolynomial", "sop"],
  severalOutputs: true,
  schema: strictObject({ degree: z.int().min(0).max(20).default(2) }),
  tuning: { degree: [1, 2, 3, 4] },
  ...trainedNatively("polynomial"),
});

/** Each radial kernel is positive definite only beside a polynomial of this degree. */
const LEAST_DEGREES = {
  linear: 0,
  multiquadric: 0,
  thinPlate: 1,
  cubic: 1,
  quintic: 2,
  gaussian: -1,
};

const radialSchema = strictObject({
  kernel: z.enum(Object.keys(LEAST_DEGREES) as (keyof typeof LEAST_DEGREES)[]).default("thinPlate"),
  degree: z.int().min(-1).max(20).optional(),
  smoothing: z.number().nonnegative().default(0),
  epsilon: z.number().positive().default(1),
}).superRefine(({ kernel, degree = Infinity }, context) => {
  if (degree < LEAST_DEGREES[kernel]) {
    context.addIssue(`the ${kernel} kernel needs a degree of at least ${LEAST_DEGREES[kernel]}.`);
  }
});

export const radialBasisFunctions = defineBuiltIn({
  name: "RadialBasisFunctions",
  severalOutputs: true,
  schema: radialSchema,
  tuning: Object.entries(LEAST_DEGREES).map(([kernel, least]) => ({
    kernel: [kernel],
    degree: { min: least, max: 2, integer: true },
    smoothing: { min: 1e-6, max: 3, scale: "log" as const },
  })),
  ...trainedNatively<z.infer<typeof radialSchema>>("radialBasis", (settings) => ({
    ...settings,
    degree: settings.degree ?? Math.max(1, LEAST_DEGREES[settings.kernel]),
  })),
});

const supportSchema = strictObject({
  kernel: z.enum(["rbf", "linear", "polynomial", "sigmoid"]).default("rbf"),
  cost: z.number().positive().default(1),
  epsilon: z.number().nonnegative().default(0.1),
  gamma: z.union([z.enum(["scale", "auto"]), z.number().positive()]).default("scale"),
  degree: z.int().min(1).max(20).default(3),
  offset: z.number().default(0),
  tolerance: z.number().positive().default(1e-3),
});

const SUPPORT_TUNING = {
  cost: { min: 0.5, max: 50, scale: "log" },
  epsilon: { min: 0.01, max: 0.4, scale: "log" },
} as const;

export const supportVectorMachines = defineBuiltIn({
  name: "SupportVectorMachines",
  aliases: ["svr"],
  schema: supportSchema,
  tuning: [
    { ...SUPPORT_TUNING, kernel: ["rbf"], gamma: ["scale", 0.03, 0.1, 0.3, 1] },
    {
      ...SUPPORT_TUNING,
      kernel: ["polynomial"],
      cost: { min: 0.5, max: 4 },
      degree: [1, 2, 3, 4],
      offset: { min: 0.1, max: 1 },
    },
  ],
  ...trainedNatively<z.infer<typeof supportSchema>>("supportVectors", (settings, { x }) => {
    const { gamma } = settings;
    const spread = gamma === "scale" ? moments(x.data).stdDev || 1 : 1;
    return {
      ...settings,
      gamma: typeof gamma === "number" ? gamma : 1 / (x.columns * spread ** 2),
    };
  }),
});
