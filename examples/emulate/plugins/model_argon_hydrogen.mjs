// Ar + H₂⁺, with the atoms in the order H, H, Ar. Exchanging the hydrogens changes nothing.
import { defineGaussianProcess } from "krige/emulate";

export default defineGaussianProcess({
  name: "ArgonHydrogen",
  short: "arh2",
  kernel: {
    type: "invariant",
    equivalent: [[0, 1]],
    representation: "morse",
    kernel: {
      type: "product",
      kernels: [
        { type: "polynomial", degree: 1 },
        {
          type: "matern52",
          lengthscale: { initial: 0.5, prior: { type: "normal", mean: 0.5, stdDev: 0.4 } },
        },
      ],
    },
  },
  // The energy of the three atoms far apart.
  mean: 4,
});
