import { at } from "../../core/checks.js";
import type { Abortable } from "../../core/job.js";
import { Random } from "../../core/random.js";
import { digits } from "../../core/wording.js";
import type { Comparison } from "../../emulate/comparison.js";
import { namedSpans } from "../../emulate/curves.js";
import type { Params } from "../../space/variable.js";
import { comparisonPlot } from "../comparison.js";
import { curvePlot } from "../curve.js";
import { percent } from "../style.js";
import { coveragePlot } from "../validation.js";
import { tooLittle, TRUST_HEADING } from "../words.js";
import type { Content } from "./html.js";
import { importancesOf } from "./importance.js";
import {
  type Figure,
  figures,
  ifPossible,
  note,
  section,
  type Sheet,
  table,
  tiles,
  verdicts,
} from "./parts.js";

const MOST_OUTPUTS = 6;
const MOST_SAMPLED_ROWS = 1000;

export async function comparisonSheet(
  comparison: Comparison,
  { signal }: Abortable,
): Promise<Sheet> {
  const { summary, failures, holdOut, inputs } = comparison;
  const spans = namedSpans(comparison);
  const outputs = spans.map(({ name, curve }) =>
    curve ? `${name} at ${curve.count} places` : name,
  );
  const [best, diagnoses] = [comparison.summaryOf(), comparison.diagnoses()];
  const held = holdOut.length > 0 ? await comparison.evaluate(0, { signal }) : undefined;
  const body: Content[] = [
    tiles([
      ["Best model", best.name],
      ["R² over the folds", digits(best.r2)],
      ...(held ? [[`R² on ${holdOut.length} rows held out`, digits(held.r2)] as const] : []),
    ]),
    section(TRUST_HEADING, verdicts(diagnoses)),
    section(
      "Models",
      note(`From ${inputs.map(({ name }) => name).join(", ")} to ${outputs.join(", ")}.`),
      table(
        ["Model", "RMSE", "±", "R²", "±", "In 95 % interval"],
        summary.map(({ name, rmse, rmseStdDev, r2, r2StdDev, coverage }) => [
          ...[name, rmse, Number(rmseStdDev.toPrecision(2)), r2, Number(r2StdDev.toPrecision(2))],
          coverage === undefined ? "" : percent(coverage),
        ]),
      ),
      failures.map(({ name, reason }) => note(`${name} failed: ${reason}`)),
    ),
  ];
  const sample = async (): Promise<Params[]> => {
    const rows = await comparison.predictions();
    return new Random(0)
      .permutation(rows.length)
      .slice(0, MOST_SAMPLED_ROWS)
      .map((k) => Object.fromEntries(inputs.map(({ name }, c) => [name, at(at(rows, k).x, c)])));
  };
  const importanceOf = await importancesOf(await comparison.emulator(0, { signal }), {
    sample,
    signal,
  });
  for (const { name: output, curve } of spans.slice(0, MOST_OUTPUTS)) {
    const coverage = async (): Promise<Content> =>
      figures(["Below the diagonal is overconfident.", await coveragePlot(comparison, { output })]);
    const isPoor = diagnoses.get(output)?.verdict === "poor";
    const predictions: Figure[] = curve
      ? [
          [
            "Two runs, as the best model predicts them without their folds. Any band is the 95 % interval.",
            await curvePlot(comparison, { output }),
          ],
        ]
      : [
          ["Each row, predicted without its fold.", await comparisonPlot(comparison, { output })],
          [
            "The best model's errors.",
            await comparisonPlot(comparison, { output, model: 0, style: "residuals" }),
          ],
        ];
    const shown = await figures(...predictions, ...(isPoor ? [] : [importanceOf(output).figure]));
    body.push(
      section(output, shown, isPoor ? note(tooLittle(output)) : "", await ifPossible(coverage)),
    );
  }
  return { kind: "Comparison of emulators", body };
}
