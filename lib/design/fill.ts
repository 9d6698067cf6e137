import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import type { Matrix } from "../core/matrix.js";
import { deriveSeed } from "../core/random.js";
import type { Region, Rows } from "../space/region.js";

export interface FillOptions extends Abortable {
  readonly seed: number;
  /** Rows not to repeat. */
  readonly taken?: Rows;
  /** If given, rows may come again once all have been tried, except these. */
  readonly repeatExcept?: Rows;
}

/**
 * A feasible row for each point of a space-filling design, or fewer if the region runs out. A point that
 * is not feasible, or is a repeat, gives way to one that is feasible and far from the others.
 *
 * @param points - In the unit cube, with a column for each free variable.
 */
export async function fillRegion(
  region: Region,
  points: Matrix,
  options: FillOptions,
): Promise<number[][]> {
  const { seed, taken = [], repeatExcept, signal } = options;
  const { columns } = region.space.layout;
  const { freeColumns } = region;
  const seen = new Set(taken.map(String));
  let rows: number[][] = [];
  for (const point of points.toArray()) {
    const row = region.build((c) => at(columns, c).fromShare(at(point, freeColumns.indexOf(c))));
    if (!seen.has(String(row)) && region.violations(row).length === 0) {
      rows.push(row);
      seen.add(String(row));
    }
  }
  if (rows.length < points.rows) {
    rows = rows.concat(
      await region.sample(points.rows - rows.length, {
        seed,
        spread: true,
        taken: [...taken, ...rows],
        signal,
      }),
    );
  }
  // Even with replicates allowed, every setting is tried once before any is tried again.
  while (repeatExcept && rows.length < points.rows) {
    const request = {
      seed: deriveSeed(seed, rows.length),
      spread: true,
      taken: repeatExcept,
      signal,
    };
    const again = await region.sample(points.rows - rows.length, request);
    if (again.length === 0) {
      break;
    }
    rows.push(...again);
  }
  return rows;
}
