// Learns an energy surface of Ar + H₂⁺ with a plugin, and takes forces from it. The surface is a
// sum of Morse potentials, in eV and Å, with round numbers in place of a quantum calculation.
import { join } from "node:path";

import { compareEmulators, loadPlugins, simulate } from "krige/emulate";

function morse(distance: number, depth: number, rest: number): number {
  return depth * ((1 - Math.exp(-1.4 * (distance - rest))) ** 2 - 1);
}

/** Of the coordinates of H, H and Ar. */
function energyOf(row: readonly number[]): number {
  const apart = (i: number, j: number): number =>
    Math.hypot(...[0, 1, 2].map((axis) => (row[3 * i + axis] ?? 0) - (row[3 * j + axis] ?? 0)));
  return (
    4 + morse(apart(0, 1), 2.8, 1.06) + morse(apart(0, 2), 0.6, 1.8) + morse(apart(1, 2), 0.6, 1.8)
  );
}

function coordinatesOf([bond = 0, distance = 0, angle = 0]: readonly number[]): number[] {
  return [
    -bond / 2,
    0,
    0,
    bond / 2,
    0,
    0,
    distance * Math.cos(angle),
    distance * Math.sin(angle),
    0,
  ];
}

// Argon is sampled on one side only. The kernel knows the other.
const runs = await simulate(
  {
    variables: [
      { name: "bond", type: "real", min: 0.8, max: 1.8 },
      { name: "distance", type: "real", min: 2, max: 5 },
      { name: "angle", type: "real", min: 0, max: Math.PI / 2 },
    ],
    outputs: ["energy"],
    evaluate: ({ bond, distance, angle }: Record<string, number>) =>
      energyOf(coordinatesOf([bond, distance, angle].map(Number))),
  },
  120,
);
const comparison = await compareEmulators(
  { x: runs.x.map((row) => coordinatesOf(row.map(Number))), y: runs.y },
  { custom: await loadPlugins(join(import.meta.dirname, "plugins")), models: ["arh2", "gp"] },
);
console.table(comparison.summary, ["name", "rmse", "r2"]);

const emulator = await comparison.refit("arh2");
const unseen = coordinatesOf([1.2, 2.8, 2.6]);
const [{ mean }, [gradient]] = [
  await emulator.predict([unseen]),
  await emulator.gradients([unseen]),
];
const trueForce = (energyOf(unseen.with(0, -0.6001)) - energyOf(unseen.with(0, -0.5999))) / 2e-4;
console.log(
  `Energy on the other side: ${mean.get(0, 0).toFixed(3)} eV, truly ${energyOf(unseen).toFixed(3)}`,
);
console.log(
  `Force along the bond: ${(-(gradient?.get(0, 0) ?? NaN)).toFixed(2)} eV/Å, truly ${trueForce.toFixed(2)}`,
);
