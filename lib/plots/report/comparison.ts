import { sobolIndices } from "../../calibrate/sobol.js";
import type { Abortable } from "../../core/job.js";
import type { Comparison } from "../../emulate/comparison.js";
import { comparisonPlot } from "../comparison.js";
import { importancePlot } from "../importance.js";
import { percent } from "../style.js";
import { coveragePlot } from "../validation.js";
import type { Content } from "./html.js";
import { digits, figures, ifPossible, note, section, type Sheet, table, tiles } from "./parts.js";

const MOST_OUTPUTS = 6;

export async function comparisonSheet(
  comparison: Comparison,
  { signal }: Abortable,
): Promise<Sheet> {
  const { summary, failures, holdOut, inputs, outputs } = comparison;
  const best = comparison.summaryOf();
  const held = holdOut.length > 0 ? await comparison.evaluate(0, { signal }) : undefined;
  const body: Content[] = [
    tiles([
      ["Best model", best.name],
      ["R² over the folds", digits(best.r2)],
      ...(held ? [[`R² on ${holdOut.length} rows held out`, digits(held.r2)] as const] : []),
    ]),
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
  const indices = await sobolIndices(await comparison.emulator(0, { signal }), {
    signal,
    samples: 1024,
  });
  for (const output of outputs.slice(0, MOST_OUTPUTS)) {
    const coverage = async (): Promise<Content> =>
      figures(["Below the diagonal is overconfident.", await coveragePlot(comparison, { output })]);
    const shown = await figures(
      ["Each row, predicted without its fold.", await comparisonPlot(comparison, { output })],
      [
        "The best model's errors.",
        await comparisonPlot(comparison, { output, model: 0, style: "residuals" }),
      ],
      ["What the best model depends on.", importancePlot(indices, { output })],
    );
    body.push(section(output, shown, await ifPossible(coverage)));
  }
  return { kind: "Comparison of emulators", body };
}
