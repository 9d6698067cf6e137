// Designs for fitting a quadratic, on [−1, 1], without their centre points.
import { invalidArgument } from "../core/errors.js";
import { range } from "../core/statistics.js";
import { allCorners } from "./two-level.js";

/**
 * How far out a central composite's axial points lie: so that the quadratic terms are `orthogonal`, so
 * that precision is `rotatable` about the centre, or on the cube's own faces.
 */
export type AxialDistance = "orthogonal" | "rotatable" | "faced";

/** Corners and axial points, shrunk together so that all are within bounds. */
export function centralComposite(
  factors: number,
  distance: AxialDistance,
  centrePoints: number,
): number[][] {
  const corners = allCorners(factors);
  const runs = corners.length + 2 * factors + centrePoints;
  const axial = {
    orthogonal: Math.sqrt((Math.sqrt(corners.length * runs) - corners.length) / 2),
    rotatable: corners.length ** 0.25,
    faced: 1,
  }[distance];
  const stars = range(factors).flatMap((factor) =>
    [-axial, axial].map((value) => range(factors).map((c) => (c === factor ? value : 0))),
  );
  return [...corners, ...stars].map((run) => run.map((value) => value / Math.max(1, axial)));
}

/** Box and Behnken (1960) vary six or seven factors three at a time. Other numbers go by pairs. */
function blocksOf(factors: number): number[][] {
  if (factors === 6 || factors === 7) {
    return range(factors).map((first) => [0, 1, 3].map((offset) => (first + offset) % factors));
  }
  return range(factors).flatMap((second) => range(second).map((first) => [first, second]));
}

/** Midpoints of the cube's edges, so that no run has every factor at an extreme. */
export function boxBehnken(factors: number): number[][] {
  if (factors < 3 || factors > 100) {
    throw invalidArgument(
      `A Box–Behnken design needs from 3 to 100 variables, not ${factors}. Try central_composite.`,
    );
  }
  return blocksOf(factors).flatMap((block) =>
    allCorners(block.length).map((corner) =>
      range(factors).map((c) => corner[block.indexOf(c)] ?? 0),
    ),
  );
}
