// How a plot shows an objective's target.
import type { Objective } from "../core/objective.js";

const GREEN = "#009e73";

/**
 * A dashed line at the target, in a band as wide as its tolerance, to go beneath the other layers. None for another goal.
 * @param place - Gives the axis that the other layers have for the objective.
 */
export function targetLayers(
  objective: Objective | undefined,
  channel: "x" | "y",
  place: (field: string) => object,
): object[] {
  const { target, tolerance = 0 } = objective ?? {};
  if (target === undefined) {
    return [];
  }
  const data = { values: [{ target, low: target - tolerance, high: target + tolerance }] };
  return [
    {
      data,
      mark: { type: "rect", color: GREEN, opacity: 0.15 },
      encoding: { [channel]: place("low"), [`${channel}2`]: { field: "high" } },
    },
    {
      data,
      mark: { type: "rule", color: GREEN, strokeDash: [6, 4] },
      encoding: { [channel]: place("target") },
    },
  ];
}
