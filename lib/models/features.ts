import { at, own, show } from "../core/checks.js";
import { KrigeError } from "../core/errors.js";
import { fromRows, type Matrix } from "../core/matrix.js";
import { extent, range } from "../core/statistics.js";
import type { Rows } from "../space/region.js";
import type { SearchSpace } from "../space/search-space.js";
import { needsDescriptors } from "../space/smiles.js";

/** Maps the range of `values` to [0, 1]. */
function unitScaleOf(values: readonly number[]): (value: number) => number {
  const { min, max } = extent(values);
  return (value) => (value - min) / (max - min || Math.abs(min) || 1);
}

/**
 * For each label, its descriptors less those that tell none apart. A retired one that has none is in the middle.
 * Each of k spans 1 / √k over the labels, so that together they reach as far as one input does. Otherwise a variable
 * would count for more in every distance, the more descriptors it has.
 */
function descriptorTable(
  labels: readonly unknown[],
  descriptors: Readonly<Record<string, readonly number[]>>,
): number[][] {
  const rows = labels.map((label) => own(descriptors, String(label)));
  const described = rows.filter((row) => row !== undefined);
  const scales = range(at(described, 0).length).flatMap((d) => {
    const column = described.map((row) => at(row, d));
    return new Set(column).size > 1 ? [{ d, toUnit: unitScaleOf(column) }] : [];
  });
  const span = 1 / Math.sqrt(scales.length);
  return rows.map((row) => scales.map(({ d, toUnit }) => span * (row ? toUnit(at(row, d)) : 0.5)));
}

/**
 * What models see of a row: its encoded columns, then any descriptors, then any derived variables.
 * Context numbers and derived variables have no declared range, so they are scaled by the data's.
 */
export class Features {
  /** The features whose numbers stand for labels. */
  readonly categorical: readonly number[];
  /** Whether the features of every point are its coordinates in the search, with nothing to compute. */
  readonly areCoordinates: boolean;
  readonly #space: SearchSpace;
  readonly #derivedNames: readonly string[];
  readonly #tables: readonly { readonly column: number; readonly table: number[][] }[];
  readonly #scales: readonly (((value: number) => number) | undefined)[];

  /** @param rows - The data, at least one row. */
  constructor(space: SearchSpace, rows: Rows) {
    const { columns } = space.layout;
    const undescribed = space.variables.find(needsDescriptors);
    if (undescribed) {
      throw new KrigeError(
        "INVALID_DEFINITION",
        `The descriptors of ${show(undescribed.name)} have not been computed from its smiles. Make the space with await SearchSpace.create(definition).`,
      );
    }
    this.#space = space;
    this.#derivedNames = space.derivedNames;
    this.categorical = columns.flatMap(({ labels }, c) => (labels ? [c] : []));
    this.#tables = columns.flatMap(({ variable, knownLabels = [] }, column) =>
      variable.type === "categorical" && variable.descriptors
        ? [{ column, table: descriptorTable(knownLabels, variable.descriptors) }]
        : [],
    );
    const needsRanges = this.hasDerived || columns.some(({ min }) => min === -Infinity);
    const raw = (needsRanges ? rows : rows.slice(0, 1)).map((row) => this.#raw(row));
    const firstDerived = at(raw, 0).length - this.#derivedNames.length;
    this.#scales = at(raw, 0).map((_, f) =>
      f >= firstDerived || columns[f]?.min === -Infinity
        ? unitScaleOf(raw.map((row) => at(row, f)))
        : undefined,
    );
    this.areCoordinates =
      space.coordinates.areEncoded &&
      this.#scales.length === columns.length &&
      !this.#scales.some(Boolean);
  }

  of(rows: Rows): Matrix {
    const { layout } = this.#space;
    // Any number is valid on a linear scale, so those need no checks.
    if (this.areCoordinates && !layout.columns.some(({ isLog, labels }) => labels ?? isLog)) {
      return layout.toUnits(rows, layout.columns);
    }
    const scaled = rows.map((row) =>
      this.#raw(row).map((value, f) => this.#scales[f]?.(value) ?? value),
    );
    return fromRows(scaled, this.#scales.length);
  }

  /** Whether any feature is a user's function of the variables. */
  get hasDerived(): boolean {
    return this.#derivedNames.length > 0;
  }

  /** The features that one column decides by itself: its own, and its descriptors. */
  decidedBy(column: number): number[] {
    const owners = [
      ...range(this.#space.names.length),
      ...this.#tables.flatMap(({ column: owner, table }) => at(table, 0).map(() => owner)),
    ];
    return range(owners.length).filter((feature) => owners[feature] === column);
  }

  #raw(given: readonly number[]): number[] {
    const { layout, registry } = this.#space;
    const features = layout.encode(given);
    for (const { column, table } of this.#tables) {
      features.push(
        ...at(table, Math.round(at(features, column) * (at(layout.columns, column).max || 1))),
      );
    }
    if (this.#derivedNames.length > 0) {
      const params = layout.toParams(given);
      features.push(...this.#derivedNames.map((name) => registry.derive(name, params)));
    }
    return features;
  }
}
