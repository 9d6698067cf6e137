import type { Calibration } from "../../calibrate/calibration.js";
import { ledgerOf } from "../../calibrate/definition.js";
import { wideningWarnings } from "../../calibrate/validation.js";
import type { Samples, Wave } from "../../calibrate/wave.js";
import { at, own } from "../../core/checks.js";
import { countOf } from "../../core/places.js";
import { extent, range } from "../../core/statistics.js";
import { digits } from "../../core/wording.js";
import type { Trial } from "../../storage/trial.js";
import { curvePlot } from "../curve.js";
import type { DashboardData, DashboardSample } from "../dashboard-data.js";
import { columnsOf, quantityOf } from "../options.js";
import { percent, titleOf } from "../style.js";
import { freeNames, wavePlot, waveProgressPlot } from "../waves.js";
import { type Content, html } from "./html.js";
import { type Figure, figures, note, section, type Sheet, table, tiles } from "./parts.js";
import { posteriorSection } from "./posterior.js";
import { stateCounts, trialTable } from "./trials.js";

/** Of each kind, in each wave. More would slow the page, and show no more. */
const MOST_SAMPLES = 2000;

/** JSON has no infinity. */
const HIGHEST_SCORE = 1e9;

function dashboardOf(calibration: Calibration): DashboardData {
  const { space, judge, waves } = calibration;
  const columns = columnsOf(space, freeNames(calibration));
  const short = (value: number): number => Number(value.toPrecision(8));
  const some = ({ points, implausibility }: Samples): DashboardSample[] =>
    range(Math.min(points.rows, MOST_SAMPLES)).map((row) => {
      const params = space.toParams(points.row(row));
      return {
        point: columns.map(({ name }) =>
          own(params, name) === undefined
            ? null
            : short(points.get(row, space.layout.indexOf(name))),
        ),
        scores: Array.from(implausibility.row(row), (own) => short(Math.min(own, HIGHEST_SCORE))),
      };
    });
  return {
    variables: columns.map((column) => quantityOf(column)),
    outputs: judge.names,
    threshold: judge.threshold,
    rank: judge.rank,
    waves: waves.map(({ tested, plausible }) => ({
      tested: some(tested),
      plausible: some(plausible),
    })),
  };
}

function resultOf(calibration: Calibration, { isEmpty, leastImplausible, number }: Wave): Content {
  const ranges = calibration.ranges();
  const rows = calibration.space.variables.map((variable) => {
    const left = own(ranges, variable.name);
    const words =
      left &&
      ("values" in left ? left.values.join(", ") : `${digits(left.min)} to ${digits(left.max)}`);
    return [titleOf(variable), words ?? "None", own(leastImplausible.params, variable.name)];
  });
  const score = digits(leastImplausible.implausibility);
  return [
    note(
      isEmpty
        ? `Wave ${number} rules out every setting: the least implausibility is ${score}, and the threshold ${calibration.judge.threshold}. Check the observations, widen the variables or allow a discrepancy.`
        : "These ranges enclose what is left. Not every combination within them is plausible: see the pairs below.",
    ),
    table(["Variable", "Plausible values", `Least implausible, at ${score}`], rows),
  ];
}

function waveTable(
  waves: readonly Wave[],
  trials: readonly Trial[],
  matches: readonly Trial[],
): Content {
  const matching = new Set(matches.map(({ id }) => id));
  return table(
    ["Wave", "Emulator's runs", "Kept (%)", "Space left (%)", "New runs", "Failed", "Matching"],
    waves.map(({ number, trainedOn, keptShare, volume, trials: own }) => [
      ...[number, trainedOn ?? "given"],
      ...[keptShare, volume].map((share) => Number((100 * share).toPrecision(3))),
      own.length,
      own.filter(({ id }) => at(trials, id - 1).state === "failed").length,
      own.filter(({ id }) => matching.has(id)).length,
    ]),
  );
}

async function curvesOf(calibration: Calibration, { emulator }: Wave): Promise<Content> {
  const observed = emulator.curves.filter(({ name }) => calibration.judge.names.includes(name));
  const plots = observed.map(async ({ name }): Promise<Figure> => [
    `What was observed of ${name}, and the emulator at the least implausible setting. Its uncertainty leaves out that of the observations.`,
    await curvePlot(calibration, { output: name }),
  ]);
  return plots.length > 0
    ? section("Curves and fields", await figures(...(await Promise.all(plots))))
    : "";
}

function spanText(values: number | readonly number[]): number | string {
  const { min, max } = extent([values].flat());
  return min === max ? min : `${digits(min)} to ${digits(max)}`;
}

export async function calibrationSheet(calibration: Calibration): Promise<Sheet> {
  const { definition, judge, waves } = calibration;
  const [trials, matches] = [await calibration.trials(), await calibration.matches()];
  const last = waves.at(-1);
  const observations = judge.observations.map(({ mean, variance = 0, discrepancy, unit }, j) => {
    const places = judge.places.filter(({ output }) => output === j).length;
    return [
      titleOf({ name: at(judge.names, j), unit }),
      typeof mean === "number" ? mean : `at ${places} of ${countOf(at(judge.outputs, j))} places`,
      ...[variance, discrepancy ?? definition.discrepancy ?? 0].map(spanText),
    ];
  });
  const numbers = ledgerOf(definition).objectives.filter(({ array }) => array === undefined);
  const explored = last && [
    section("What is left", resultOf(calibration, last)),
    await curvesOf(calibration, last),
    section(
      "Explore",
      html`<div id="dashboard"><noscript>This part needs JavaScript.</noscript></div>`,
    ),
    section(
      "Waves",
      waveTable(waves, trials, matches),
      waves.flatMap(wideningWarnings).map(({ message }) => note(message)),
      await figures(
        ["The plausible settings, in pairs of variables.", wavePlot(calibration)],
        [
          "Boxes hold the middle half, and lines reach the extremes.",
          waveProgressPlot(calibration),
        ],
      ),
    ),
  ];
  const body = [
    tiles([
      ["Space left", percent(last?.volume ?? 1)],
      ["Waves", waves.length],
      ...stateCounts(trials),
      ["Trials that match", matches.length],
    ]),
    await posteriorSection(calibration),
    explored ?? note("No wave has run yet, so nothing is ruled out."),
    section("Observations", table(["Output", "Observed", "Variance", "Discrepancy"], observations)),
    section("Trials", trialTable(definition.variables, numbers, trials)),
  ];
  return { kind: "Calibration", body, dashboard: last && dashboardOf(calibration) };
}
