// What the completed, feasible trials of a study amount to: its front, reference point and hypervolume.
import { at, show, showAll } from "../core/checks.js";
import { mapMatrix, type Matrix, selectRows, toMatrix } from "../core/matrix.js";
import {
  isBounded,
  isTarget,
  meetsBounds,
  type Objective,
  outputsOf,
  referenceOf,
  valueWorth,
  worthOf,
} from "../core/objective.js";
import { argMax } from "../core/statistics.js";
import type { WarningHandler } from "../core/warnings.js";
import { fixedScalarizer, meritsOf, type Scalarizer } from "../lab/scalarize.js";
import { Tiers } from "../lab/tiers.js";
import type { Results } from "../models/results.js";
import { paretoIndices } from "../pareto/fronts.js";
import { estimateHypervolume, hypervolume } from "../pareto/hypervolume.js";
import { inferReference, REFERENCE_NOT_DOMINATED } from "../pareto/reference.js";
import type { CompletedTrial, Trial, Values } from "../storage/trial.js";
import type { PlannerDefinition } from "./definition.js";

/** Past both of these, the exact hypervolume can take minutes. */
const MOST_EXACT_OBJECTIVES = 6;
const MOST_EXACT_POINTS = 40;

function isCompleted(trial: Trial): trial is CompletedTrial {
  return trial.state === "completed";
}

/** Whether there is a best trial, and if not, why. */
export type Status = "found" | "none feasible" | "no results";

interface RankingOptions {
  /** The values to rank the trials by, in place of those that were measured. */
  readonly ranked?: Results;
  /** Whether a trial lies in the present space. */
  readonly isInside?: (trial: Trial) => boolean;
}

export class Ranking {
  readonly status: Status;
  readonly #objectives: readonly Objective[];
  readonly #completed: readonly CompletedTrial[];
  readonly #values: Matrix;
  /** The same, to maximise. */
  readonly worths: Matrix;
  readonly #scalarizer: Scalarizer | undefined;
  readonly #onWarning: WarningHandler;

  constructor(
    trials: readonly Trial[],
    definition: PlannerDefinition,
    onWarning: WarningHandler,
    { ranked, isInside = () => true }: RankingOptions = {},
  ) {
    const { objectives } = definition;
    const outputs = outputsOf(definition);
    const tiers = Tiers.of(definition);
    const completed = trials
      .filter(isCompleted)
      .filter(({ params }) => tiers?.isTruth(params) ?? true);
    const byId = new Map(ranked?.ids?.map((id, row) => [id, [...ranked.values.row(row)]]));
    const valuesOf = ({ id, values }: CompletedTrial): number[] =>
      byId.get(id) ?? outputs.map(({ name }) => values[name] ?? NaN);
    this.#scalarizer = fixedScalarizer(definition);
    this.#objectives = objectives;
    const inside = completed.filter(isInside);
    this.#completed = inside.filter((trial) => meetsBounds(outputs, valuesOf(trial)));
    this.status =
      this.#completed.length > 0 ? "found" : completed.length > 0 ? "none feasible" : "no results";
    if (this.status === "none feasible") {
      const bounded = showAll(outputs.filter(isBounded).map(({ name }) => name));
      const lack =
        inside.length > 0 ? `has kept ${bounded} within bounds` : "lies in the present space";
      onWarning({
        code: "NONE_FEASIBLE",
        message: `No trial ${lack} yet, so there is no best. New trials look for one that does.`,
      });
    }
    const rows = this.#completed.map((trial) => valuesOf(trial).slice(0, objectives.length));
    this.#values = toMatrix(rows, "values", objectives.length);
    this.worths = mapMatrix(this.#values, (value, j) => worthOf(at(objectives, j), value));
    this.#onWarning = onWarning;
  }

  /** From the best in the first objective to the worst. */
  async front(): Promise<CompletedTrial[]> {
    const rows = await paretoIndices(this.worths, { goal: "maximize" });
    rows.sort((a, b) => this.worths.get(b, 0) - this.worths.get(a, 0));
    return rows.map((row) => at(this.#completed, row));
  }

  /** In one objective or, with none given, in all. */
  async best(given: number | undefined): Promise<CompletedTrial | undefined> {
    if (given === undefined && this.#objectives.length > 1) {
      return this.#bestCompromise();
    }
    const worths = this.worths.column(given ?? 0);
    if (this.#objectives.length === 1 || !isTarget(at(this.#objectives, given ?? 0))) {
      return this.#completed[argMax(worths)];
    }
    // Many results can tie within a tolerance, and the other objectives then decide.
    const front = await paretoIndices(this.worths, { goal: "maximize" });
    return this.#completed[front[argMax(front.map((row) => at(worths, row)))] ?? 0];
  }

  /** The trial of best merit or, with no fixed scalariser, the one with the largest hypervolume of its own, from the given reference point or else an inferred one. */
  async #bestCompromise(): Promise<CompletedTrial | undefined> {
    if (this.#completed.length === 0) {
      return undefined;
    }
    if (this.#scalarizer) {
      const merits = meritsOf(this.#values, this.#objectives, this.#scalarizer, 0);
      return this.#completed[argMax(merits.map((merit) => -merit))];
    }
    const logVolumes = (reference: readonly number[]): number[] =>
      this.worths
        .toArray()
        .map((row) =>
          row.reduce((sum, worth, j) => sum + Math.log(Math.max(0, worth - at(reference, j))), 0),
        );
    let volumes = logVolumes(this.#worthsOf((await this.#reference()) ?? []));
    if (!volumes.some(Number.isFinite)) {
      volumes = logVolumes(await inferReference(this.worths));
    }
    return this.#completed[argMax(volumes)];
  }

  async referencePoint(): Promise<Values | undefined> {
    const reference = await this.#reference();
    return (
      reference &&
      Object.fromEntries(this.#objectives.map(({ name }, j) => [name, at(reference, j)]))
    );
  }

  #worthsOf(values: readonly number[]): number[] {
    return values.map((value, j) => worthOf(at(this.#objectives, j), value));
  }

  async #reference(): Promise<number[] | undefined> {
    const given = this.#objectives.map(referenceOf);
    if (given.every((value) => value !== undefined)) {
      return given;
    }
    if (this.#completed.length === 0) {
      return undefined;
    }
    const inferred = (await inferReference(this.worths)).map((worth, j) =>
      valueWorth(at(this.#objectives, j), worth),
    );
    const chosen = this.#objectives.flatMap(({ name }, j) =>
      given[j] === undefined ? [`${show(name)} at ${Number(at(inferred, j).toPrecision(4))}`] : [],
    );
    this.#onWarning({
      code: "REFERENCE_INFERRED",
      message:
        `The reference point is inferred from the results, and moves with them: now ${chosen.join(", ")}. ` +
        "To fix it, give each objective a reference: the worst value that is still of interest.",
    });
    return given.map((value, j) => value ?? at(inferred, j));
  }

  async hypervolume(signal: AbortSignal | undefined): Promise<number> {
    const corner = await this.#reference();
    if (corner === undefined || this.#completed.length === 0) {
      return 0;
    }
    const [reference, options] = [this.#worthsOf(corner), { goal: "maximize", signal } as const];
    const front = selectRows(this.worths, await paretoIndices(this.worths, options));
    if (front.columns <= MOST_EXACT_OBJECTIVES || front.rows <= MOST_EXACT_POINTS) {
      const volume = await hypervolume(front, reference, options);
      if (volume === 0) {
        this.#onWarning(REFERENCE_NOT_DOMINATED);
      }
      return volume;
    }
    const { value, standardError } = await estimateHypervolume(front, reference, options);
    this.#onWarning({
      code: "HYPERVOLUME_ESTIMATED",
      message:
        `With ${front.columns} objectives and ${front.rows} trials on the front, the hypervolume is a ` +
        `Monte Carlo estimate, now with a standard error of ${standardError.toPrecision(2)}.`,
    });
    return value;
  }
}
