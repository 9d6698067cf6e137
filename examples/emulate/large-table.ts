// An emulator of 20,000 noisy runs, and the inputs that it finds to matter.
import { sobolIndices } from "krige/calibrate";
import { Emulator } from "krige/emulate";

const simulator = (heat: number, time: number): number => 80 * (1 - Math.exp(-4 * heat * time));
const x = Array.from({ length: 20_000 }, () => ({
  heat: Math.random(),
  time: Math.random(),
  stirring: Math.random(),
}));
const y = x.map(({ heat, time }) => simulator(heat, time) + Math.random() - 0.5);

const emulator = await Emulator.fit(
  { x, y, outputs: ["yield"] },
  { model: { model: "gp", settings: { neighbours: 64 } } },
);
const { mean, stdDev } = await emulator.predict([{ heat: 0.5, time: 0.5, stirring: 0.2 }]);
console.log(
  `Predicted ${mean.get(0, 0).toFixed(2)} ± ${stdDev?.get(0, 0).toFixed(2) ?? ""}; the truth is ${simulator(0.5, 0.5).toFixed(2)}`,
);
console.table((await sobolIndices(emulator, { samples: 512 })).yield?.total);
