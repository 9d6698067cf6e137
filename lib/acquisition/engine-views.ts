// How the engine gets from a point of the search to the inputs of each model: those that a trial measures, and those
// that the goal averages. See native/gp/view.hpp.
import type { NativeView } from "../core/addon-scores.js";
import { at } from "../core/checks.js";
import type { Abortable } from "../core/job.js";
import { fromRows, joinColumns, type Matrix } from "../core/matrix.js";
import { range, sum } from "../core/statistics.js";
import type { EngineModel, Mapping } from "../models/model.js";
import type { Posterior } from "../models/posterior.js";
import type { Rows } from "../space/region.js";
import { substituted, type Substitution } from "./situation.js";

export interface EngineViews {
  /** One for each output. */
  readonly models: readonly EngineModel[];
  /** Of the points, unless they are the models' own inputs. */
  readonly width: number | undefined;
  /** Whether a point is its coordinates in the search, with nothing to compute. */
  readonly areCoordinates: boolean;
  readonly pointsOf: (rows: Rows) => Promise<Matrix>;
  readonly ofGoal: (model: EngineModel) => NativeView;
  /** For a model of the trial itself, such as whether it fails. */
  readonly ofTrial: (model: EngineModel) => NativeView;
}

const UNCHANGED: Substitution = new Map();

/** @internal Gives `undefined` unless every model is the engine's. */
export async function engineViews(
  { models: fitted, parts: { features, results } }: Posterior,
  given: readonly Substitution[] | undefined,
  options: Abortable,
): Promise<EngineViews | undefined> {
  const models = fitted.flatMap(({ engine }) => engine ?? []);
  if (models.length < fitted.length) {
    return undefined;
  }
  const mappings = [...new Set([undefined, ...models.map(({ extend }) => extend)])];
  const plainView = ({ model, earlier }: EngineModel): NativeView => ({ model, earlier });
  if (given === undefined && mappings.length === 1) {
    const pointsOf = async (rows: Rows): Promise<Matrix> => Promise.resolve(features.of(rows));
    return {
      models,
      width: undefined,
      areCoordinates: features.areCoordinates,
      pointsOf,
      ofGoal: plainView,
      ofTrial: plainView,
    };
  }

  // A related row's inputs are mostly the row's own, with some constants. Where they are functions of both, the point
  // has a block of columns for each related row too. Each mapping has such blocks of its own.
  const related = given ?? [UNCHANGED];
  const isComputed = given !== undefined && (features.hasDerived || mappings.length > 1);
  const blocks = isComputed ? [UNCHANGED, ...related] : [UNCHANGED];
  const inputsOf = async (rows: Rows, mapping: Mapping | undefined): Promise<Matrix> =>
    mapping ? mapping(features.of(rows), options) : features.of(rows);
  const example = at(results.rows, 0);
  const widths = await Promise.all(
    mappings.map(async (mapping) => (await inputsOf([example], mapping)).columns),
  );
  const viewOver = (model: EngineModel, averaged: readonly Substitution[]): NativeView => {
    const place = mappings.indexOf(model.extend);
    const [first, width] = [blocks.length * sum(widths.slice(0, place)), at(widths, place)];
    const inputs = [UNCHANGED, ...averaged].map((substitution) => {
      const start = first + width * Math.max(0, blocks.indexOf(substitution));
      const decided = [...substitution.keys()].flatMap((column) => features.decidedBy(column));
      const values = features.of([substituted(example, substitution)]).data;
      return {
        columns: range(width).map((c) => (decided.includes(c) ? -1 : start + c)),
        constants: range(width).map((c) => values[c] ?? 0),
      };
    });
    const gather = (key: "columns" | "constants"): Matrix =>
      fromRows(
        inputs.map((input) => input[key]),
        width,
      );
    return { ...plainView(model), columns: gather("columns"), constants: gather("constants") };
  };
  return {
    models,
    width: blocks.length * sum(widths),
    areCoordinates: features.areCoordinates && mappings.length * blocks.length === 1,
    async pointsOf(rows) {
      const parts = mappings.flatMap((mapping) =>
        blocks.map(async (substitution) =>
          inputsOf(
            rows.map((row) => substituted(row, substitution)),
            mapping,
          ),
        ),
      );
      return joinColumns(await Promise.all(parts));
    },
    ofGoal: (model) => viewOver(model, related),
    ofTrial: (model) => viewOver(model, [UNCHANGED]),
  };
}
