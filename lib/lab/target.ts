import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { type Averages, averagesOf } from "../models/model.js";
import type { Posterior } from "../models/posterior.js";
import type { Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import type { Tiers } from "./tiers.js";

/** So many rows go to the engine at once, at most. */
const MOST_ROWS = 65_536;

/** What is optimised, where that is not what a trial measures: the mean over the general variables, at the true fidelity. */
export class Target {
  /** For each point of the mean, the numbers that it has in place of a row's, by column. */
  readonly #members: readonly ReadonlyMap<number, number>[];

  constructor(space: SearchSpace, general: readonly string[], tiers: Tiers | undefined) {
    const { layout } = space;
    this.#members = general
      .map((name) => layout.indexOf(name))
      .reduce(
        (members, c) => {
          const column = at(layout.columns, c);
          return members.flatMap((own) =>
            column.spaced(column.count).map((number) => new Map(own).set(c, number)),
          );
        },
        [new Map(tiers ? [[tiers.index, tiers.truthNumber]] : [])],
      );
  }

  /** The rows whose mean stands for `row`. */
  rowsOf(row: readonly number[]): number[][] {
    return this.#members.map((member) => row.map((own, c) => member.get(c) ?? own));
  }

  /** In scores, with each row itself as the probe. */
  async averages(
    posterior: Posterior,
    output: number,
    rows: Rows,
    options: Abortable,
  ): Promise<Averages> {
    const size = this.#members.length + 1;
    const step = Math.floor(MOST_ROWS / size);
    const parts: Averages[] = [];
    for (let first = 0; first < rows.length; first += step) {
      const groups = rows.slice(first, first + step).flatMap((row) => [row, ...this.rowsOf(row)]);
      const points = posterior.parts.features.of(groups);
      parts.push(await averagesOf(at(posterior.models, output), points, size, options));
    }
    const joined = (key: keyof Averages): Float64Array =>
      new Float64Array(parts.flatMap((part) => [...part[key]]));
    return parts.length === 1
      ? at(parts, 0)
      : {
          mean: joined("mean"),
          variance: joined("variance"),
          probeVariance: joined("probeVariance"),
          covariance: joined("covariance"),
        };
  }
}
