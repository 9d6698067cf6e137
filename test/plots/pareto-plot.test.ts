import { Study } from "krige";
import { paretoPlot, renderSvg } from "krige/plots";
import { expect, test } from "vitest";

import { real } from "../helpers.js";

test("the Pareto plot marks the front, and keeps names as text", async () => {
  const names = ["<b>a.b[0]", "cost"];
  const study = await Study.create({
    variables: [real("x")],
    objectives: [
      { name: names[0], goal: "maximize", unit: "%" },
      { name: names[1], goal: "minimize" },
    ],
  });
  await study.add(
    [
      [1, 1],
      [2, 5],
      [3, 4],
    ].map(([a, b], i) => ({ x: i / 3, [names[0]]: a, [names[1]]: b })),
  );
  const svg = await renderSvg(await paretoPlot(study));
  expect(svg).toContain("&lt;b&gt;a.b[0] (%), higher is better</text>");
  expect(svg.match(/kind: [\w ]+/g)).toEqual([
    "kind: Other trials",
    "kind: Pareto front",
    "kind: Pareto front",
  ]);
});
