import type { TopLevelSpec } from "vega-lite";

import { isList, isRecord, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import { extent } from "../core/statistics.js";
import type { DesignRating } from "../design/regression.js";
import { plotOptions, type PlotOptions } from "./options.js";
import { BLUE, described, finish, position, SIZE, TIP, titleOf } from "./style.js";

function isRating(value: unknown): value is DesignRating {
  return isRecord(value) && isList(value.variancePercentiles);
}

/**
 * A fraction-of-design-space plot: how much of the region is predicted with at most each variance. Lower and flatter is better.
 * @param ratings - What `optimalDesign` or `rateDesign` gave, or several by name to compare them.
 */
export function designVariancePlot(
  ratings: DesignRating | Readonly<Record<string, DesignRating>>,
  options: PlotOptions = {},
): TopLevelSpec {
  const { title } = plotOptions({}, options);
  const named =
    isRating(ratings) || !isRecord(ratings) ? [["", ratings] as const] : Object.entries(ratings);
  if (named.length === 0 || !named.every(([, rating]) => isRating(rating))) {
    throw invalidArgument(
      `Give what optimalDesign or rateDesign gave, or several by name, not ${show(ratings)}.`,
    );
  }
  const values = named.flatMap(([name, { variancePercentiles }]) =>
    variancePercentiles.map((variance, share) => ({ design: titleOf({ name }), share, variance })),
  );
  const { min, max } = extent(values.map(({ variance }) => variance));
  const tips = {
    share: "Share of the region (%)",
    variance: "A prediction's variance, over a run's",
  };
  const key = {
    field: "design",
    title: null,
    scale: { domain: named.map(([name]) => titleOf({ name })) },
    legend: { symbolType: "stroke" },
  };
  const plot = {
    ...described("The share of the region that is predicted with at most each variance.", tips),
    ...SIZE,
    data: { values },
    mark: { type: "line", ...TIP },
    encoding: {
      x: position("share", { name: tips.share, range: [0, 100] }),
      y: position("variance", { name: tips.variance, isLog: true, range: [min / 1.1, max * 1.1] }),
      ...(isRating(ratings) ? { color: { value: BLUE } } : { color: key, strokeDash: key }),
    },
  };
  return finish(plot, title);
}
