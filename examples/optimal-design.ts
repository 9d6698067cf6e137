// Screens the reactor's variables in 8 runs, adds 8 for curvature, and compares that with 16 runs planned at once.
import { mkdir, writeFile } from "node:fs/promises";

import { design, optimalDesign, rateDesign, SearchSpace } from "krige";
import { designVariancePlot, renderSvg } from "krige/plots";
import { reactor } from "krige/problems";

const space = new SearchSpace(reactor().definition.variables);
const model = "quadratic";

const screening = await optimalDesign(space, { method: "d_optimal", model: "linear", count: 8 });
console.table(screening.points);
console.log(screening.summary);

const added = await optimalDesign(space, {
  method: "i_optimal",
  model,
  count: 8,
  earlier: screening.points,
});
console.table(added.points);
console.log(added.summary);

const spread = await design(space, { method: "latin_hypercube", count: 16 });
const plot = designVariancePlot(
  {
    "8, and then 8": added,
    "I-optimal": await optimalDesign(space, { method: "i_optimal", model, count: 16 }),
    "D-optimal": await optimalDesign(space, { method: "d_optimal", model, count: 16 }),
    "Latin hypercube": await rateDesign(space, spread, { model }),
  },
  { title: "16 runs for a quadratic model" },
);
await mkdir("output", { recursive: true });
await writeFile("output/design-variance.svg", await renderSvg(plot));
