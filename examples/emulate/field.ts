// A field of 32 × 32 places: what is released at one point of a square, after it has diffused for a while.
import { mkdirSync, writeFileSync } from "node:fs";

import { compareEmulators, simulate } from "krige/emulate";
import { curvePlot, renderSvg } from "krige/plots";

const grid = Array.from({ length: 32 }, (_, k) => k / 31);
const runs = await simulate(
  {
    variables: [
      { name: "source", type: "real", min: 0.3, max: 0.7 },
      { name: "diffusion", type: "real", min: 0.01, max: 0.04 },
    ],
    outputs: [{ name: "concentration", at: { shape: [32, 32] } }],
    evaluate: ({ source, diffusion }: { source: number; diffusion: number }) =>
      grid.map((down) =>
        grid.map((across) => {
          const square = (down - 0.5) ** 2 + (across - source) ** 2;
          return Math.exp(-square / (4 * diffusion)) / (4 * Math.PI * diffusion);
        }),
      ),
  },
  60,
);
const comparison = await compareEmulators(runs, { models: ["gp", "rbf"] });
const [{ r2 }, { components }] = [await comparison.evaluate(), await comparison.emulator()];
console.log(`${components} components give R² ${r2.toFixed(4)} on the hold-out`);

mkdirSync("output", { recursive: true });
writeFileSync("output/field.svg", await renderSvg(await curvePlot(comparison)));
