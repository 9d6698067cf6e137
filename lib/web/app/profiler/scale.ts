// The vertical scale that an output's slices share.
import { INTERVAL } from "../../../core/normal.js";
import { extent, range } from "../../../core/statistics.js";
import type { Profile } from "../../../plots/profile.js";

const MOST_STEPS = 6;

export interface Scale {
  readonly min: number;
  readonly max: number;
  readonly ticks: readonly number[];
}

/** Out to round numbers. */
function scaleOver(values: readonly number[]): Scale {
  const { min, max } = extent(values.length > 0 ? values : [0]);
  const least =
    (max - min > 1e-9 * Math.abs(max) ? max - min : Math.abs(max) || 1) / (MOST_STEPS - 1);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 2.5, 5].find((factor) => factor * decade >= least) ?? 10);
  const first = Math.floor(min / step);
  const count = Math.max(1, Math.ceil(max / step) - first);
  return {
    min: first * step,
    max: (first + count) * step,
    ticks: range(count + 1).map((k) => (first + k) * step),
  };
}

/** Each holds its output's bands. It only grows from `last`, since a scale that followed each move would hide the move. */
export function scalesOf({ outputs, slices }: Profile, last: readonly Scale[]): Scale[] {
  return outputs.map((_, j) => {
    const ends = slices.flatMap(({ mean, stdDev, isAllowed }) =>
      (mean[j] ?? []).flatMap((value, k) => {
        const reach = INTERVAL * (stdDev[j]?.[k] ?? 0);
        return value === null || !isAllowed[k] ? [] : [value - reach, value + reach];
      }),
    );
    const known = last[j];
    return known && ends.every((end) => end >= known.min && end <= known.max)
      ? known
      : scaleOver(known ? [...ends, known.min, known.max] : ends);
  });
}
