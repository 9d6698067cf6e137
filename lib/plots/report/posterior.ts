import type { Calibration } from "../../calibrate/calibration.js";
import { summaryRows } from "../../calibrate/summary-table.js";
import { at } from "../../core/checks.js";
import { cornerPlot, predictivePlot } from "../posterior.js";
import type { Content } from "./html.js";
import { figures, note, section, table, verdict } from "./parts.js";

/** Nothing, unless one was drawn since the last wave. */
export async function posteriorSection(calibration: Calibration): Promise<Content> {
  const { lastPosterior, space } = calibration;
  if (lastPosterior === undefined) {
    return "";
  }
  const { summary, chains, priors, emulatorShare, warnings } = lastPosterior;
  const rows = summaryRows(summary, space);
  const given = Object.entries(priors).map(([name, { type }]) => `${name} is ${type}`);
  const prior = given.length > 0 ? `, except that ${given.join(", ")}` : "";
  return section(
    "Posterior",
    warnings.map(({ message }) => verdict("Take care.", message, true)),
    note(
      `From ${chains} chains. The prior is uniform over what is left${prior}. The emulator accounts for ${Math.round(100 * emulatorShare)} % of the likelihood's variance.`,
    ),
    table(at(rows, 0).map(String), rows.slice(1)),
    await figures(
      ["The posterior of each variable, and of each pair.", cornerPlot(calibration)],
      ["What the posterior predicts, against what was observed.", predictivePlot(calibration)],
    ),
  );
}
