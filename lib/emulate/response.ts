// One face for all that maps settings to outputs: a simulator, an emulator or a study's model.
import { at, hint, isRecord, own, show } from "../core/checks.js";
import type { Diagnosis } from "../core/diagnosis.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { fromRows, type Matrix } from "../core/matrix.js";
import { type Outcome, outputsOf } from "../core/objective.js";
import type { Output } from "../core/places.js";
import { SearchSpace } from "../space/search-space.js";
import type { Params, Variable } from "../space/variable.js";
import { spaceOf, type StudyDefinition } from "../study/definition.js";
import { Study } from "../study/study.js";
import { bindInputs, variablesOf } from "./binding.js";
import { type Curve, layoutOf } from "./curves.js";
import { Emulator, type EmulatorPrediction } from "./emulator.js";
import { checkSimulator, simulate, type Simulator } from "./simulate.js";

/** A simulator itself, an emulator, or the model of a study. */
export type Subject<D extends StudyDefinition = StudyDefinition> =
  Simulator<never, Output> | Emulator | Study<D>;

export interface SubjectOptions extends Abortable {
  /** Other ranges, or units, for the variables of these names. @defaultValue the subject's; an emulator's are those of its training rows */
  readonly variables?: readonly Variable[];
}

export interface Response {
  readonly space: SearchSpace;
  /** Each place of a curve is one. */
  readonly outputs: readonly Outcome[];
  readonly curves?: readonly Curve[];
  /** A column for each output, at rows of `space`. */
  readonly at: (rows: Matrix) => Promise<EmulatorPrediction>;
  /** By output. None for a simulator. */
  readonly diagnose: () => Promise<ReadonlyMap<string, Diagnosis>>;
  /** If the subject is one. Its inputs are the columns of `space`. */
  readonly emulator?: Emulator;
}

function replaced(variables: readonly Variable[], others: readonly Variable[] = []): Variable[] {
  const names = variables.map(({ name }) => name);
  const stranger = others.find(({ name }) => !names.includes(name));
  if (stranger) {
    throw invalidArgument(
      `There is no variable ${show(stranger.name)}. ${hint(stranger.name, names)}`,
    );
  }
  return variables.map((variable) => others.find(({ name }) => name === variable.name) ?? variable);
}

function paramsOf(space: SearchSpace, rows: Matrix): Params[] {
  return rows.toArray().map((row) => space.layout.toParams(row));
}

function ofStudy(study: Study, { variables, signal }: SubjectOptions): Response {
  const { definition } = study;
  const space = variables
    ? new SearchSpace({
        ...spaceOf(definition),
        variables: replaced(definition.variables, variables),
      })
    : study.space;
  const outputs = outputsOf(definition);
  return {
    space,
    outputs,
    diagnose: async () => new Map(Object.entries(await study.diagnose({ signal }))),
    async at(rows) {
      const estimates = await study.predict(paramsOf(space, rows), { signal });
      const gather = (key: "mean" | "stdDev"): Matrix =>
        fromRows(
          estimates.map((byName) => outputs.map(({ name }) => own(byName, name)?.[key] ?? NaN)),
          outputs.length,
        );
      return { mean: gather("mean"), stdDev: gather("stdDev") };
    },
  };
}

function ofEmulator(emulator: Emulator, { variables, signal }: SubjectOptions): Response {
  const space = new SearchSpace(replaced(variablesOf(emulator), variables));
  const toPoints = bindInputs(emulator.inputs, space);
  return {
    space,
    outputs: emulator.outputs.map((name) => ({ name })),
    curves: emulator.curves,
    emulator,
    diagnose: async () => Promise.resolve(emulator.diagnoses()),
    at: async (rows) => emulator.predictPoints(toPoints(rows), { signal }),
  };
}

function ofSimulator(given: Simulator, { variables, signal }: SubjectOptions): Response {
  const simulator = { ...given, variables: replaced(given.variables, variables) };
  const space = new SearchSpace(spaceOf(simulator));
  const { outputs, curves } = layoutOf(checkSimulator(simulator));
  return {
    space,
    outputs: outputs.map((name) => ({ name })),
    curves,
    diagnose: async () => Promise.resolve(new Map()),
    async at(rows) {
      const { y, failures } = await simulate(simulator, paramsOf(space, rows), { signal });
      if (failures.length > 0) {
        const { params, reason } = at(failures, 0);
        throw invalidArgument(
          `The simulator failed at ${failures.length} of ${rows.rows} points, and all are needed. Narrow the variables, or use an emulator. At ${show(params)}: ${reason}`,
        );
      }
      return { mean: fromRows(y, outputs.length), stdDev: undefined };
    },
  };
}

export function responseOf(subject: unknown, options: SubjectOptions): Response {
  if (subject instanceof Study) {
    return ofStudy(subject as Study, options);
  }
  if (subject instanceof Emulator) {
    return ofEmulator(subject, options);
  }
  if (!isRecord(subject) || !Array.isArray(subject.variables) || !Array.isArray(subject.outputs)) {
    throw invalidArgument(
      `Expected a Study, an Emulator or { variables, outputs, evaluate }, not ${show(subject)}.`,
    );
  }
  return ofSimulator(subject as unknown as Simulator, options);
}
