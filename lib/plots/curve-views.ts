// Which predictions of a curve or a field are worth showing, of an emulator, a comparison or a calibration.
import { Calibration } from "../calibrate/calibration.js";
import { at, checkKeys, show } from "../core/checks.js";
import { invalidArgument } from "../core/errors.js";
import type { Abortable } from "../core/job.js";
import { fromRows, toList } from "../core/matrix.js";
import { sum } from "../core/statistics.js";
import { digits } from "../core/wording.js";
import { bindInputs } from "../emulate/binding.js";
import { Comparison, type ModelKey } from "../emulate/comparison.js";
import type { Curve } from "../emulate/curves.js";
import { toPoints } from "../emulate/data.js";
import { Emulator, type EmulatorPrediction } from "../emulate/emulator.js";
import type { Params } from "../space/variable.js";
import { named } from "./options.js";

/** A caption names no more inputs than this. */
const MOST_NAMED = 6;

/** Each list has an entry for each place. */
export interface View {
  readonly caption: string;
  readonly mean: readonly number[];
  readonly stdDev: readonly number[] | undefined;
  /** NaN where it is not known. */
  readonly actual?: readonly number[];
}

export interface Views {
  readonly curve: Curve;
  readonly isLog: boolean;
  readonly views: readonly View[];
  /** Whether what is actual was measured, and not simulated. */
  readonly isObserved?: boolean;
}

export interface CurveViewOptions extends Abortable {
  /** @defaultValue the first curve or field */
  readonly output?: string;
  /** Of an emulator or a calibration: the setting to predict. @defaultValue the middle of an emulator's ranges, or a calibration's least implausible setting */
  readonly params?: Params;
  /** Of a comparison. @defaultValue the best */
  readonly model?: ModelKey;
}

function curveAmong(curves: readonly Curve[], name: string | undefined): Curve {
  if (curves.length === 0) {
    throw invalidArgument("No output here is a curve or a field. Declare one as { name, at }.");
  }
  return named(curves, name, "curve or field");
}

function settingText(params: Params): string {
  const parts = Object.entries(params).map(
    ([name, value]) => `${name} ${typeof value === "number" ? digits(value, 3) : String(value)}`,
  );
  return [...parts.slice(0, MOST_NAMED), ...(parts.length > MOST_NAMED ? ["…"] : [])].join(", ");
}

function viewOf(
  { mean, stdDev }: EmulatorPrediction,
  { first, count }: Curve,
  params: Params,
): View {
  return {
    caption: `At ${settingText(params)}`,
    mean: toList(mean.data, first, count),
    stdDev: stdDev && toList(stdDev.data, first, count),
  };
}

async function ofEmulator(emulator: Emulator, options: CurveViewOptions): Promise<Views> {
  const { inputs, contents } = emulator;
  const curve = curveAmong(emulator.curves, options.output);
  const middle = inputs.map(({ name, labels, scale }, c): [string, number | string] => {
    const { min, max } = at(contents.ranges, c);
    return [name, labels?.[0] ?? (scale ? Math.sqrt(min * max) : (min + max) / 2)];
  });
  const params = { ...Object.fromEntries(middle), ...options.params };
  checkKeys(
    params,
    inputs.map(({ name }) => name),
    "params",
  );
  const predicted = await emulator.predictPoints(toPoints([params], inputs, "params"), options);
  return {
    curve,
    isLog: at(emulator.isLog, curve.first),
    views: [viewOf(predicted, curve, params)],
  };
}

async function ofComparison(comparison: Comparison, options: CurveViewOptions): Promise<Views> {
  const curve = curveAmong(comparison.curves, options.output);
  const part = (values: readonly number[]): number[] =>
    values.slice(curve.first, curve.first + curve.count);
  const ranked = (await comparison.predictions(options.model))
    .map(({ x, y, mean, stdDev }) => {
      const view = { actual: part(y), mean: part(mean), stdDev: stdDev && part(stdDev) };
      const miss = sum(view.actual.map((value, c) => (value - at(view.mean, c)) ** 2));
      const params = Object.fromEntries(comparison.inputs.map(({ name }, c) => [name, at(x, c)]));
      return { view, miss, params };
    })
    .sort((a, b) => a.miss - b.miss);
  const views = Object.entries({ "A typical run": 0.5, "The worst run": 1 }).map(
    ([words, share]) => {
      const { view, params } = at(ranked, Math.floor(share * (ranked.length - 1)));
      return { ...view, caption: `${words}: ${settingText(params)}` };
    },
  );
  return { curve, isLog: at(comparison.isLog, curve.first), views };
}

async function ofCalibration(calibration: Calibration, options: CurveViewOptions): Promise<Views> {
  const [{ judge, space }, { emulator, leastImplausible }] = [calibration, calibration.waveOf()];
  const observed = emulator.curves.filter(({ name }) => judge.names.includes(name));
  const curve = curveAmong(observed, options.output);
  const params = { ...leastImplausible.params, ...options.params };
  const row = fromRows([space.toRow(params, "params")], space.names.length);
  const predicted = await emulator.predictPoints(bindInputs(emulator.inputs, space)(row), options);
  const measured = new Map(judge.places.map(({ name, mean }) => [name, mean]));
  const actual = emulator.outputs
    .slice(curve.first, curve.first + curve.count)
    .map((name) => measured.get(name) ?? NaN);
  const { unit = curve.unit } = at(judge.observations, judge.names.indexOf(curve.name));
  return {
    ...{ curve: { ...curve, unit }, isLog: at(emulator.isLog, curve.first), isObserved: true },
    views: [{ ...viewOf(predicted, curve, params), actual }],
  };
}

export async function viewsOf(subject: unknown, options: CurveViewOptions): Promise<Views> {
  if (subject instanceof Emulator) {
    return ofEmulator(subject, options);
  }
  if (subject instanceof Comparison) {
    return ofComparison(subject, options);
  }
  if (subject instanceof Calibration) {
    return ofCalibration(subject as Calibration, options);
  }
  throw invalidArgument(
    `Expected an Emulator, a Calibration or what compareEmulators gave, not ${show(subject)}.`,
  );
}
