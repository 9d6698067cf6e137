// Keeps a row on its equalities when some of its variables are moved, as when one part of a mixture rises.
import { at } from "../core/checks.js";
import { sum } from "../core/statistics.js";
import type { Layout } from "./layout.js";
import type { Rule } from "./rules.js";

export type Equality = Pick<Extract<Rule, { type: "linear" }>, "terms" | "rhs">;

/** Equalities that share variables are met in turn, this many times over. */
const ROUNDS = 50;

export function equalitiesOf(rules: readonly Rule[]): Equality[] {
  return rules.flatMap((rule) => (rule.type === "linear" && rule.isEquality ? [rule] : []));
}

/** Amounts that sum to `total` if they can, in proportion to `amounts`, each from 0 to its `room`. */
function sharedOut(total: number, amounts: readonly number[], rooms: readonly number[]): number[] {
  // Parts that are all at their least have no proportions, so they rise by shares of their ranges.
  const weights = sum(amounts) > 0 ? amounts : rooms;
  const shares = weights.map((weight) => (Math.max(0, total) * weight) / sum(weights) || 0);
  const full = shares.findIndex((share, k) => share > at(rooms, k));
  if (full < 0) {
    return shares;
  }
  const others = sharedOut(
    total - at(rooms, full),
    amounts.toSpliced(full, 1),
    rooms.toSpliced(full, 1),
  );
  return others.toSpliced(full, 0, at(rooms, full));
}

/**
 * `row`, with the numbers that are not `held` changed to meet the equalities. They keep their proportions above their
 * least values, which for a mixture is Cox's direction. Where their bounds do not allow it, an equality stays broken.
 */
export function balanced(
  layout: Layout,
  equalities: readonly Equality[],
  row: readonly number[],
  held: readonly number[],
): number[] {
  const result = [...row];
  const { active } = layout.build((_, c) => at(row, c));
  for (let round = 0; round < (equalities.length > 1 ? ROUNDS : 1); round++) {
    for (const { terms, rhs } of equalities) {
      const free = terms.flatMap(([c, weight]) => {
        const { min, max, labels, isContext } = at(layout.columns, c);
        const isFree = active[c] && weight !== 0 && !labels && !isContext && !held.includes(c);
        return isFree
          ? [{ c, weight, least: weight > 0 ? min : max, room: Math.abs(weight) * (max - min) }]
          : [];
      });
      const amounts = free.map(({ c, weight, least }) => weight * (at(result, c) - least));
      const excess = sum(terms.map(([c, weight]) => weight * at(result, c))) - rhs;
      const shares = sharedOut(
        sum(amounts) - excess,
        amounts.map((own) => Math.max(0, own)),
        free.map(({ room }) => room),
      );
      free.forEach(({ c, weight, least }, k) => (result[c] = least + at(shares, k) / weight));
    }
  }
  return result;
}
