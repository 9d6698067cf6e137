// A network of your own, with a setting that the search tunes.
import { compareEmulators, defineNetwork } from "krige/emulate";

const simpleNetwork = defineNetwork({
  name: "SimpleNetwork",
  defaults: { width: 64 },
  tuning: { width: [32, 64, 128], learningRate: { min: 0.01, max: 0.1, scale: "log" } },
  layers: ({ width }) => [{ units: width, activation: "gelu" }],
});

const x = Array.from({ length: 100 }, (_, i) => [i / 99]);
const y = x.map(([t = 0]) => Math.sin(2 * Math.PI * t));
const comparison = await compareEmulators({ x, y }, { models: [simpleNetwork], tune: 5 });
const { name, r2, settings } = comparison.summaryOf();
console.log(`${name} has R² ${r2.toFixed(4)} with a width of ${String(settings.width)}`);
