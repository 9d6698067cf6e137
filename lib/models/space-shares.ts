// A search gathers its trials near the best, so a plain average over them says how a model does there alone. To speak
// for the whole space, each setting is weighted by the share of the space that lies nearest to it.
import { at } from "../core/checks.js";
import { hasCode } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import { pauseFor } from "../core/pause.js";
import { Region, type Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import { nearestOf, squaredDistances } from "./distances.js";

/** More weigh the settings of a long study more evenly, in time that grows in step. */
const PROBES = 512;

/** Rows spread evenly over the allowed settings. Context variables take the values of `tried`, in turn. */
export async function probeRows(
  space: SearchSpace,
  tried: Rows,
  { signal }: Abortable,
): Promise<Rows> {
  const { columns } = space.layout;
  const last = Object.entries(space.layout.toParams(at(tried, tried.length - 1)));
  const context = Object.fromEntries(last.filter(([name]) => space.contextNames.includes(name)));
  const sample = async (within: SearchSpace): Promise<Rows> =>
    new Region(within, context, () => undefined).sample(PROBES, { seed: 0, spread: false, signal });
  // A prediction needs no predicate, and must not fail for want of one.
  const rows = await sample(space).catch(async (error: unknown) => {
    if (hasCode(error, "NO_FEASIBLE_POINT") || hasCode(error, "UNREGISTERED_FUNCTION")) {
      return sample(space.unconstrained());
    }
    throw error;
  });
  return rows.map((row, k) =>
    row.map((own, c) => (at(columns, c).isContext ? at(at(tried, k % tried.length), c) : own)),
  );
}

/** For each of `points`, the share of `probes` to which it is the nearest. */
export async function spaceShares(
  points: Matrix,
  probes: Matrix,
  categorical: readonly number[],
): Promise<Float64Array> {
  const shares = new Float64Array(points.rows);
  for (let probe = 0; probe < probes.rows; probe++) {
    if (probe % 64 === 0) {
      await pauseFor(points.rows);
    }
    const nearest = nearestOf(squaredDistances(points, probes.row(probe), categorical));
    shares[nearest] = at(shares, nearest) + 1 / probes.rows;
  }
  return shares;
}
