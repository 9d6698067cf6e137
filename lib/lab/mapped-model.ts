import type { Abortable } from "../core/job.js";
import { type Matrix, toMatrix } from "../core/matrix.js";
import type { KrigeWarning } from "../core/warnings.js";
import {
  type Dataset,
  type EngineModel,
  type HeldOutErrors,
  leaveOneOutOf,
  type Mapping,
  type Model,
  type Prediction,
} from "../models/model.js";

/** A model that sees a function of the points, in place of the points. */
export class MappedModel implements Model {
  readonly logLikelihood: number | undefined;
  readonly warnings: readonly KrigeWarning[] | undefined;
  readonly typicalNoise: number | undefined;
  readonly engine: EngineModel | undefined;
  readonly #inner: Model;
  readonly #map: Mapping;

  constructor(inner: Model, map: Mapping) {
    this.logLikelihood = inner.logLikelihood;
    this.warnings = inner.warnings;
    this.typicalNoise = inner.typicalNoise;
    this.engine = inner.engine && { ...inner.engine, extend: map };
    this.#inner = inner;
    this.#map = map;
  }

  async predict(points: Matrix, { signal }: Abortable = {}): Promise<Prediction> {
    return this.#inner.predict(await this.#map(points, { signal }), { signal });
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
