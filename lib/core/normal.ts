// The standard normal distribution, for the few numbers that do not go through the engine.

/** Half the width of the central 95 %, in deviations. */
export const INTERVAL = 1.959964;

/** Φ, by the series Φ(z) = ½ + φ(z) (z + z³/3 + z⁵/15 + …). Its error is about 10⁻¹⁶, so far tails have no digits. */
export function normalDistribution(z: number): number {
  if (Math.abs(z) > 9) {
    return Number(z > 0);
  }
  let total = z;
  for (let [term, k] = [z, 3]; Math.abs(term) > 1e-17 * Math.abs(total); k += 2) {
    term *= (z * z) / k;
    total += term;
  }
  return 0.5 + total * normalDensity(z);
}

export function normalDensity(z: number): number {
  return Math.exp(-0.5 * z * z) / Math.sqrt(2 * Math.PI);
}

/** The inverse of Φ, from 10⁻¹² to 1 − 10⁻¹². Newton's method from 0 cannot overshoot, since Φ bends away from there. */
export function normalQuantile(share: number): number {
  let z = 0;
  for (let round = 0, step = 1; round < 60 && Math.abs(step) > 1e-12; round++) {
    step = (share - normalDistribution(z)) / normalDensity(z);
    z += step;
  }
  return z;
}

/** Of the upper tail of χ², by Wilson and Hilferty's cube. It is within 4 % up to a share of 0.999. */
export function chiSquaredQuantile(share: number, freedom: number): number {
  const variance = 2 / (9 * freedom);
  return freedom * (1 - variance + normalQuantile(share) * Math.sqrt(variance)) ** 3;
}
