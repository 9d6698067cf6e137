// What a model depends on, judged only at settings that can be. Sobol's indices need independent variables, so where
// some are tied together, each is drawn again within the constraints.
import { sobolIndices } from "../../calibrate/sobol.js";
import { at, own } from "../../core/checks.js";
import type { Abortable } from "../../core/job.js";
import { fromRows } from "../../core/matrix.js";
import { INTERVAL } from "../../core/normal.js";
import { moments } from "../../core/statistics.js";
import { design } from "../../design/design.js";
import { namedSpans } from "../../emulate/curves.js";
import type { Emulator } from "../../emulate/emulator.js";
import { constrainedMoves } from "../../emulate/moves.js";
import { type Response, responseOf } from "../../emulate/response.js";
import type { Rows } from "../../space/region.js";
import type { Params } from "../../space/variable.js";
import type { Study } from "../../study/study.js";
import { barChart, type Bars, barsOf, importancePlot, ranking } from "../importance.js";
import { finish, titleOf } from "../style.js";
import { contextOf, resultsAmong } from "../words.js";
import type { Figure } from "./parts.js";

/** With fewer allowed moves, a variable has no bar. */
const FEWEST_MOVES = 5;

/** For importances within constraints, which this pins to about a twentieth. */
const SAMPLED_SETTINGS = 500;

export interface Importance {
  readonly figure: Figure;
  /** The variables, the most important first. */
  readonly ranked: readonly string[];
}

export interface ImportanceOptions extends Abortable {
  readonly context?: Params;
  /** Settings that are spread over what is allowed, in no order. */
  readonly sample: () => Promise<readonly Params[]>;
}

function spansIn({ outputs, curves }: Response): ReturnType<typeof namedSpans> {
  return namedSpans({ outputs: outputs.map(({ name }) => name), curves });
}

/** For each output, the mean size of the change when each variable takes the next row's value. A curve's is the root mean square. */
async function changesOf(response: Response, rows: Rows): Promise<Bars[]> {
  const [{ space }, outputs] = [response, spansIn(response)];
  const { mean: before } = await response.at(fromRows(rows, space.names.length));
  const bars = outputs.map((): Bars[number][] => []);
  for (const name of space.tunableNames) {
    const c = space.layout.indexOf(name);
    const swapped = rows.map(
      (row, k) =>
        space.layout.build((_, own) => at(own === c ? at(rows, (k + 1) % rows.length) : row, own))
          .row,
    );
    const { rows: moved, isAllowed } = constrainedMoves(response, swapped, [c]);
    const { mean: after } = await response.at(fromRows(moved, space.names.length));
    bars.forEach((list, j) => {
      const { first, count } = at(outputs, j);
      const sizes = Float64Array.from(rows, (_, k) => {
        const [from, to] = [before.row(k), after.row(k).subarray(first, first + count)];
        const { mean, stdDev } = moments(to.map((value, c) => value - at(from, first + c)));
        return Math.hypot(mean, stdDev);
      }).filter((_, k) => isAllowed[k]);
      const { mean: value, stdDev } = moments(sizes);
      const reach = (INTERVAL * stdDev) / Math.sqrt(sizes.length - 1);
      list.push([
        name,
        {
          "Typical change":
            sizes.length < FEWEST_MOVES ? {} : { value, low: value - reach, high: value + reach },
        },
      ]);
    });
  }
  return bars;
}

/** A function from an output's name to what its model depends on. */
export async function importancesOf(
  subject: Study | Emulator,
  { context, sample, signal }: ImportanceOptions,
): Promise<(output: string) => Importance> {
  const response = responseOf(subject, { signal });
  const { space, outputs, emulator } = response;
  const namesOf = (bars: Bars): string[] => ranking(bars).map(([name]) => name);
  if (space.rules.length === 0 && (emulator?.contents.dependencies ?? []).length === 0) {
    // The report gives the verdict itself.
    const indices = await sobolIndices(subject, {
      samples: 1024,
      context,
      signal,
      onWarning: () => undefined,
    });
    return (output) => ({
      figure: [
        `How much of the variation in ${output} each variable causes: alone, and together with others. Lines are 95 % intervals.`,
        importancePlot(indices, { output }),
      ],
      ranked: namesOf(barsOf(own(indices, output) ?? {})),
    });
  }
  const changes = await changesOf(
    response,
    (await sample()).map((params) => space.toRow(params)),
  );
  return (output) => {
    const j = spansIn(response).findIndex(({ name }) => name === output);
    const outcome = outputs.find(({ name }) => name === output) ?? { name: output };
    const bars = at(changes, j);
    const caption = `How far ${output} typically moves when one variable takes another allowed value. Variables that are tied to it move too.`;
    return {
      figure: [caption, finish(barChart(bars, `Typical change in ${titleOf(outcome)}`))],
      ranked: namesOf(bars),
    };
  };
}

/** @param options - `context` is by default that of the last result. */
export async function studyImportances(
  study: Study,
  { context: given, signal }: Omit<ImportanceOptions, "sample">,
): Promise<(output: string) => Importance> {
  const { space } = study;
  const last = resultsAmong(await study.modelledTrials()).at(-1);
  const context = given ?? contextOf(space.variables, last?.params ?? {});
  const sample = async (): Promise<Params[]> =>
    design(space, {
      method: "random",
      count: SAMPLED_SETTINGS,
      context,
      signal,
      onWarning: () => undefined,
    });
  return importancesOf(study, { context, sample, signal });
}
