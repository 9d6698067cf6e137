// A run's settings with sensible digits, rounded together so that what is shown still meets the constraints.
import { at } from "../../../core/checks.js";
import { sum } from "../../../core/statistics.js";
import { digits, settingText } from "../../../core/wording.js";
import type { LinearConstraint } from "../../../space/constraint.js";
import type { SpaceDefinition } from "../../../space/definition.js";
import { linearParts } from "../../../space/linear-parts.js";
import type { Params, RangeVariable } from "../../../space/variable.js";
import type { Trial } from "../../../storage/trial.js";
import { valueIn } from "../view.js";

type Amounts = ReadonlyMap<string, number>;

const ALL_DIGITS = 12;

/** A plain sum is met exactly. An equality with other coefficients may have no short solution, and is met to this share of its terms. */
const NEARLY = 1e-4;

function termsOf({ coefficients }: LinearConstraint, amounts: Amounts): number[] {
  return Object.entries(coefficients).map(([name, factor]) => factor * (amounts.get(name) ?? 0));
}

function missOf(part: LinearConstraint, amounts: Amounts): number {
  const excess = sum(termsOf(part, amounts)) - part.rhs;
  return part.type === "equality" ? Math.abs(excess) : Math.max(0, excess);
}

/** How much worse than `exact` some amounts meet the constraints. 0 if they are as good. */
function faultAgainst(parts: readonly LinearConstraint[], exact: Amounts): (a: Amounts) => number {
  const limits = parts.map((part) => {
    const isPlain = Object.values(part.coefficients).every((factor) => Math.abs(factor) === 1);
    const size = sum(termsOf(part, exact).map(Math.abs)) || 1;
    const [miss, slack] = [missOf(part, exact), part.type === "equality" && !isPlain ? NEARLY : 0];
    // A run that breaks a constraint is marked, and no rounding would mend it.
    return { size, most: miss > 10 * NEARLY * size ? Infinity : (slack + 1e-12) * size };
  });
  return (amounts) =>
    sum(
      limits.map(({ size, most }, k) => Math.max(0, missOf(at(parts, k), amounts) - most) / size),
    );
}

/** The multiples of 10^−decimals on either side of a value, within its bounds, and the nearer first. */
function neighboursOf(value: number, decimals: number, { min, max }: RangeVariable): number[] {
  const scale = 10 ** decimals;
  const near = [Math.floor(value * scale + 1e-6), Math.ceil(value * scale - 1e-6)]
    .map((count) => Number((count / scale).toPrecision(ALL_DIGITS + 2)))
    .filter((other) => other >= Math.min(min, value) && other <= Math.max(max, value))
    .sort((a, b) => Math.abs(a - value) - Math.abs(b - value));
  return near.length > 0 ? near : [value];
}

function decimalsOf(value: number, { min, max, scale }: RangeVariable): number {
  const span = scale === "log" && value > 0 ? Math.min(value, max - min) : max - min;
  return Math.max(0, 3 - Math.floor(Math.log10(span)));
}

/**
 * The method of the largest remainder, for any linear constraints: each amount is rounded to the nearest, and then those
 * that lose least by it go the other way, while that helps. If that is not enough, all get another digit.
 */
function roundedTogether(
  free: readonly RangeVariable[],
  exact: Amounts,
  parts: readonly LinearConstraint[],
): Amounts {
  const faultOf = faultAgainst(parts, exact);
  const valueOf = ({ name }: RangeVariable): number => exact.get(name) ?? 0;
  const isTied = ({ name }: RangeVariable): boolean =>
    parts.some(({ type, coefficients }) => type === "equality" && valueIn(coefficients, name));
  const shared = Math.max(0, ...free.filter(isTied).map((own) => decimalsOf(valueOf(own), own)));
  for (let more = 0; more < 4; more++) {
    const options = free
      .map((own) => {
        const [value, decimals] = [valueOf(own), decimalsOf(valueOf(own), own)];
        const near = neighboursOf(value, (isTied(own) ? shared : decimals) + more, own);
        const other = at(near, near.length - 1);
        return { name: own.name, nearest: at(near, 0), other, loss: Math.abs(other - value) };
      })
      .sort((a, b) => a.loss - b.loss);
    let amounts = new Map([...exact, ...options.map((own) => [own.name, own.nearest] as const)]);
    for (const { name, other } of [...options, ...options]) {
      const tried = new Map(amounts).set(name, other);
      amounts = faultOf(tried) < faultOf(amounts) - 1e-14 ? tried : amounts;
    }
    if (faultOf(amounts) === 0) {
      return amounts;
    }
  }
  return exact;
}

function amountsOf(params: Params): Amounts {
  return new Map(
    Object.entries(params).flatMap(([name, value]) =>
      typeof value === "number" ? [[name, value]] : [],
    ),
  );
}

/** The text of each active variable's value. One that was typed in place of a suggestion keeps its digits. */
export function shownSettings(
  { params, suggested = params }: Pick<Trial, "params" | "suggested">,
  { variables, constraints = [] }: SpaceDefinition,
): ReadonlyMap<string, string> {
  const exact = amountsOf(params);
  const isListed = constraints.some(({ type }) => type === "candidates");
  const free = variables.filter((variable): variable is RangeVariable => {
    const value = exact.get(variable.name);
    const isSuggested = value !== undefined && value === valueIn(suggested, variable.name);
    return variable.type === "real" && isSuggested && !isListed;
  });
  // An order among labels is no sum.
  const parts = constraints
    .flatMap(linearParts)
    .filter(({ coefficients }) => free.some(({ name }) => valueIn(coefficients, name)));
  const amounts = roundedTogether(free, exact, parts);
  return new Map(
    variables.flatMap((variable) => {
      const [value, amount] = [valueIn(params, variable.name), amounts.get(variable.name)];
      const text = amount === undefined ? settingText(value, variable) : digits(amount, ALL_DIGITS);
      return value === undefined ? [] : [[variable.name, text]];
    }),
  );
}
