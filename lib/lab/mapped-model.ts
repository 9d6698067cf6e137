import type { Abortable } from "../core/job.js";
import { type Matrix, toMatrix } from "../core/matrix.js";
import type { KrigeWarning } from "../core/warnings.js";
import {
  type Averages,
  averagesOf,
  type Dataset,
  type HeldOutErrors,
  leaveOneOutOf,
  type Model,
  type Prediction,
} from "../models/model.js";

export type Mapping = (points: Matrix, options: Abortable) => Matrix | Promise<Matrix>;

/** A model that sees a function of the points, in place of the points. */
export class MappedModel implements Model {
  readonly logLikelihood: number | undefined;
  readonly warnings: readonly KrigeWarning[] | undefined;
  readonly #inner: Model;
  readonly #map: Mapping;

  constructor(inner: Model, map: Mapping) {
    this.logLikelihood = inner.logLikelihood;
    this.warnings = inner.warnings;
    this.#inner = inner;
    this.#map = map;
  }

  get typicalNoise(): number | undefined {
    return this.#inner.typicalNoise;
  }

  async predict(points: Matrix, { signal }: Abortable = {}): Promise<Prediction> {
    return this.#inner.predict(await this.#map(points, { signal }), { signal });
  }

  async predictAverages(points: Matrix, size: number, options: Abortable): Promise<Averages> {
    return averagesOf(this.#inner, await this.#map(points, options), size, options);
  }

  async leaveOneOut(
    groups: readonly (readonly number[])[],
    options: Abortable,
  ): Promise<HeldOutErrors> {
    return leaveOneOutOf(this.#inner, groups, options);
  }

  async withData(data: Dataset, { signal }: Abortable = {}): Promise<Model> {
    const x = await this.#map(toMatrix(data.x, "x"), { signal });
    return new MappedModel(
      (await this.#inner.withData?.({ ...data, x }, { signal })) ?? this.#inner,
      this.#map,
    );
  }
}
