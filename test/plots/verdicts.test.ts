// A model's numbers never appear without what they are worth.
import { Study } from "krige";
import { sobolIndices } from "krige/calibrate";
import { compareEmulators } from "krige/emulate";
import { heatMapPlot, importancePlot, parityPlot, report, slicePlot } from "krige/plots";
import { expect, test } from "vitest";

import { importancesOf } from "../../lib/plots/report/importance.js";
import { average, expectClose, normals, quiet, randomRows, real } from "../helpers.js";

const definition = {
  variables: [real("a"), real("b"), real("c")],
  objectives: [{ name: "y", goal: "maximize" }],
};

async function searched(measure, more = {}) {
  const study = await Study.create({ ...definition, ...more }, quiet);
  await study.run(measure, { trials: 25 });
  return study;
}

test("the report of a search of noise says that the model knows too little, and ranks no variable", async () => {
  const study = await searched(normals(2));
  const page = await report(study);
  expect(page).toMatch(/The model of y is poor\. .* R² is −0\.\d\d.* knows too little/);
  expect(page).not.toMatch(/Share of the variance|The prediction\./);
  const indices = await sobolIndices(study, { samples: 64, ...quiet });
  for (const plot of [
    slicePlot(study),
    heatMapPlot(study),
    parityPlot(study),
    importancePlot(indices),
  ]) {
    expect(String((await plot).title.text)).toContain("The model is poor");
  }
});

test("so does that of a comparison", async () => {
  const x = randomRows(50, 3);
  const page = await report(
    await compareEmulators({ x, y: x.map(normals(1)) }, { models: ["gp"], ...quiet }),
  );
  expect(page).toContain("knows too little");
  expect(page).not.toContain("Share of the variance");
});

test("the report of a good model has its importances, and names a suspect before the best trial", async () => {
  const study = await searched(({ a, b }) => 10 - 8 * (a - 0.5) ** 2 + b);
  await study.add([{ a: 0.25, b: 0.5, c: 0.5, y: 100 }]);
  expect(await report(study)).toMatch(
    /The model of y is good\..*Check trial 26.*<h2>Best trial.*Share of the variance/s,
  );
});

test("within a constraint, importance is the change over allowed moves alone", async () => {
  const constraints = [{ type: "inequality", coefficients: { a: 1, b: 1 }, rhs: 1 }];
  const study = await searched(({ a, c }) => 6 * a - 3 * c, { constraints });
  const points = randomRows(8000, 3)
    .filter(([a, b]) => a + b <= 1)
    .map(([a, b, c]) => ({ a, b, c }));
  const { figure, ranked } = (await importancesOf(study, { sample: async () => points }))("y");
  expect(ranked).toEqual(["a", "c", "b"]);
  // By brute force over all pairs of a few hundred points.
  const some = points.slice(0, 600);
  const moves = some.flatMap(({ a, b }) =>
    some.filter((to) => to.a + b <= 1).map((to) => 6 * Math.abs(to.a - a)),
  );
  expectClose(
    figure[1].data.values.map(({ value }) => value),
    [average(moves), 3 / 3, 0],
    0.05,
    0.01,
  );
});
