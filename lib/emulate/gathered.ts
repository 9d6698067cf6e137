// The columns that a name with a star has gathered from a table, as a curve, a field or so many numbers.
import { at } from "../core/checks.js";
import { columnsOf, type Output } from "../core/places.js";
import { extent } from "../core/statistics.js";
import { starredPart } from "../tables/header.js";
import { splitUnit } from "../tables/titles.js";

const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const INDICES = /^\d+(?:[_,x]\d+)+$/;

export interface Gathered {
  readonly outputs: readonly Output[];
  /** In the order of those outputs' columns. */
  readonly titles: readonly string[];
}

interface Member {
  readonly title: string;
  /** What the star stands for. */
  readonly part: string;
}

function asCurve(name: string, members: readonly Member[]): Gathered | undefined {
  const sorted = members
    .filter(({ part }) => NUMBER.test(part))
    .sort((a, b) => Number(a.part) - Number(b.part));
  const curve = { name, at: sorted.map(({ part }) => Number(part)) };
  return sorted.length > 1 && new Set(columnsOf(curve)).size === sorted.length
    ? { outputs: [curve], titles: sorted.map(({ title }) => title) }
    : undefined;
}

/** Its indices may start anywhere, and must fill a grid. */
function asField(name: string, members: readonly Member[]): Gathered | undefined {
  const cells = members
    .filter(({ part }) => INDICES.test(part))
    .map(({ title, part }) => ({ title, indices: part.split(/\D/).map(Number) }));
  const rank = cells[0]?.indices.length;
  if (cells.length < 2 || cells.some(({ indices }) => indices.length !== rank)) {
    return undefined;
  }
  const extents = at(cells, 0).indices.map((_, k) =>
    extent(cells.map(({ indices }) => at(indices, k))),
  );
  const shape = extents.map(({ min, max }) => max - min + 1);
  const titles = new Map(
    cells.map(({ title, indices }) => [
      indices.reduce((before, index, k) => before * at(shape, k) + index - at(extents, k).min, 0),
      title,
    ]),
  );
  const count = shape.reduce((product, size) => product * size, 1);
  return titles.size === count && cells.length === count
    ? { outputs: [{ name, at: { shape } }], titles: cells.map((_, k) => titles.get(k) ?? "") }
    : undefined;
}

/** The name of the curve that `pattern` gathers: `height`, of `height_*` and of `height[*]`. */
export function stemOf(pattern: string): string {
  return pattern.replace(/[\s_.:[(-]*\*[\])]?/, "").replace(/^[\s_.:-]+/, "") || "y";
}

/** Columns that are no places, such as `height_max`, follow as outputs of their own, in natural order. */
export function gathered(pattern: string, titles: readonly string[]): Gathered {
  const name = stemOf(pattern);
  const members = titles.map((title) => ({ title, part: starredPart(pattern, title) ?? "" }));
  const array = asField(name, members) ?? asCurve(name, members) ?? { outputs: [], titles: [] };
  const units = new Set(array.titles.map((title) => splitUnit(title)?.unit));
  const [unit] = units.size === 1 ? units : [];
  const taken = new Set(array.titles);
  const others = titles
    .filter((title) => !taken.has(title))
    .sort(new Intl.Collator("en", { numeric: true }).compare);
  return {
    outputs: [
      ...array.outputs.map((own) => (unit && typeof own !== "string" ? { ...own, unit } : own)),
      ...others,
    ],
    titles: [...array.titles, ...others],
  };
}
