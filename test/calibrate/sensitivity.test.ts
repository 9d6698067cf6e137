import { Study } from "krige";
import { morrisScreening, sobolIndices } from "krige/calibrate";
import { Emulator, simulate } from "krige/emulate";
import { describe, expect, test } from "vitest";

import { expectClose, expectError, real } from "../helpers.js";

const ishigami = {
  variables: ["a", "b", "c"].map((name) => real(name, -Math.PI, Math.PI)),
  outputs: ["y"],
  evaluate: ({ a, b, c }) => Math.sin(a) * (1 + 0.1 * c ** 4) + 7 * Math.sin(b) ** 2,
};

// The closed forms of its partial variances.
const [OF_A, OF_B, OF_A_AND_C] = [
  (1 + (0.1 * Math.PI ** 4) / 5) ** 2 / 2,
  49 / 8,
  (0.08 * Math.PI ** 8) / 225,
];
const VARIANCE = OF_A + OF_B + OF_A_AND_C;
const EXACT = [OF_A, OF_B, 0, OF_A + OF_A_AND_C, OF_B, OF_A_AND_C, 0, OF_A_AND_C, 0].map(
  (part) => part / VARIANCE,
);

const listed = ({ first, total, second }) => [
  ...Object.values(first),
  ...Object.values(total),
  ...second,
];
const valuesOf = (indices) => listed(indices).map(({ value }) => value);

describe("Sobol indices", () => {
  test("of the Ishigami function are within 0.01 of the exact ones, which their intervals hold", async () => {
    const { y } = await sobolIndices(ishigami);
    expectClose(valuesOf(y), EXACT, 0, 0.01);
    expectClose(y.variance, VARIANCE, 0.01);
    expect(y.second.map(({ variables }) => variables.join(""))).toEqual(["ab", "ac", "bc"]);
    listed(y).forEach(({ low, high }, k) => {
      expect([low <= EXACT[k] + 1e-12, EXACT[k] <= high + 1e-12, high - low < 0.08]).toEqual([
        true,
        true,
        true,
      ]);
    });
  });

  test("of an emulator and of a study's model are near the function's", async () => {
    const data = await simulate(ishigami, 400);
    const emulator = await Emulator.fit(data);
    for (const seed of [1, 2, 3]) {
      expectClose(
        valuesOf((await sobolIndices(emulator, { seed, variables: ishigami.variables })).y),
        EXACT,
        0,
        0.02,
      );
    }
    const study = await Study.create({
      variables: ishigami.variables,
      objectives: [{ name: "y", goal: "minimize" }],
    });
    await study.add(data.x.map(([a, b, c], k) => ({ a, b, c, y: data.y[k][0] })));
    expectClose(valuesOf((await sobolIndices(study, { samples: 2048 })).y), EXACT, 0, 0.04);
  });

  test("weigh labels equally and a log scale by its decades, and leave out the context", async () => {
    const simulator = {
      variables: [
        { name: "on", type: "boolean" },
        { name: "rate", type: "real", min: 1, max: 1000, scale: "log" },
        real("held"),
      ],
      outputs: ["sum", "flat"],
      evaluate: ({ on, rate, held }) => ({
        sum: 1e6 + Number(on) + Math.log10(rate) + held,
        flat: 2,
      }),
    };
    const options = { samples: 512, context: { held: 0.5 } };
    for (const subject of [simulator, await Emulator.fit(await simulate(simulator, 30))]) {
      const { sum } = await sobolIndices(subject, options);
      expectClose(valuesOf(sum), [0.25, 0.75, 0.25, 0.75, 0], 0, 0.02);
    }
    expect(valuesOf((await sobolIndices(simulator, options)).flat)).toEqual([0, 0, 0, 0, 0]);
  });
});

test("Morris's effects are a line's slopes, and spread only where it bends or interacts", async () => {
  const simulator = {
    variables: [real("line", 0, 10), real("idle"), real("p", -1, 1), real("q", -1, 1)],
    outputs: ["y"],
    evaluate: ({ line, p, q }) => -3 * line + p * q,
  };
  const { y } = await morrisScreening(simulator, { trajectories: 400 });
  expectClose(
    [y.line.mean, y.line.size.value, y.line.stdDev, y.idle.size.high],
    [-30, 30, 0, 0],
    0,
    1e-9,
  );
  // The effect of p is 2q, with q equally often at ±1 and ±1/3.
  expectClose([y.p.mean, y.p.size.value, y.p.stdDev], [0, 4 / 3, Math.sqrt(20 / 9)], 0, 0.15);
});

test.each([
  [
    { constraints: [{ type: "inequality", coefficients: { a: 1, b: 1 }, rhs: 1 }] },
    {},
    /ignoreConstraints/,
  ],
  [{ evaluate: ({ a }) => Math.log(a) }, {}, /failed at \d+ of 32 points/],
  [{}, { variables: [real("A")] }, /Did you mean "a"/],
  [{ outputs: undefined }, {}, /Expected a Study, an Emulator or/],
])("a subject that cannot be analysed is refused (%#)", async (change, options, message) => {
  const analyse = () => sobolIndices({ ...ishigami, ...change }, { samples: 16, ...options });
  await expectError(analyse, "INVALID_ARGUMENT", message);
});

test.each([5, 6, 90])(
  "Morris screening tries each of %i labels, whichever one matters",
  async (count) => {
    const values = Array.from({ length: count }, (_, k) => `L${k}`);
    for (const special of values.slice(0, 6)) {
      const tried = new Set();
      const evaluate = ({ label, x }) => tried.add(label) && x + (label === special ? 50 : 0);
      const variables = [{ name: "label", type: "categorical", values }, real("x")];
      const { size } = (await morrisScreening({ variables, outputs: ["y"], evaluate })).y.label;
      expect(tried.size).toBe(count);
      // Two labels in `count` are in a pair.
      expectClose(size.value, (50 * 2) / count, 0.3);
    }
  },
);

test("a Morris effect of a switch, or of a few whole numbers, is the change over its range", async () => {
  const variables = [
    { name: "stirred", type: "boolean" },
    { name: "passes", type: "integer", min: 1, max: 5 },
  ];
  const evaluate = ({ stirred, passes }) => 7 * Number(stirred) - 3 * passes;
  const { stirred, passes } = (await morrisScreening({ variables, outputs: ["y"], evaluate })).y;
  expectClose(
    [stirred.size.value, stirred.mean, passes.mean, passes.stdDev],
    [7, 7, -12, 0],
    0,
    1e-9,
  );
});
