// Models and their scores, in plain words.
import { digits, listOf } from "../../../core/wording.js";
import type { Findings } from "../../../server/emulation.js";
import type { ComparisonReply } from "../../../server/routes/comparisons.js";
import type { Label } from "../../../space/variable.js";
import { counted } from "../inputs.js";

export type OutputScores = Findings["holdOut"]["outputs"][number];

/** By short name: what each is called, and what it is like. */
export const MODELS: Readonly<Record<string, readonly [title: string, nature: string]>> = {
  gp: ["Gaussian process", "A smooth surface that knows where it is unsure"],
  rbf: ["Radial basis functions", "A smooth surface through every row"],
  poly: ["Quadratic", "The classic response surface"],
  svm: ["Support vectors", "A smooth surface that overlooks small errors"],
  rf: ["Random forest", "The average of many decision trees"],
  gb: ["Gradient boosting", "Small trees, each mending the last"],
  lgbm: ["Histogram boosting", "Boosted trees, for large tables"],
  mlp: ["Neural network", "One small network"],
  ens: ["Network ensemble", "The average of four neural networks"],
  cnp: ["Neural process", "A network that learns its own uncertainty"],
};

export function titleOf({ short }: { readonly short: string }): string {
  return MODELS[short]?.[0] ?? short;
}

export function fileNameOf({ name }: ComparisonReply, ending: string): string {
  return `${name.replace(/\.(csv|tsv|txt|xlsx)$/i, "")}-${ending}`;
}

/** Rounded down, so that 1 is never claimed too soon. */
export function r2Text(r2: number | null): string {
  if (r2 === null || r2 < -1) {
    return r2 === null ? "unknown" : "below −1";
  }
  const places = r2 >= 0.999 ? 5 : 3;
  return (Math.floor(r2 * 10 ** places + 1e-6) / 10 ** places).toFixed(places).replace("-", "−");
}

export function errorText(rmse: number | null): string {
  return rmse === null ? "unknown" : rmse < 10 ? rmse.toPrecision(2) : digits(rmse, 2);
}

/** Who won, and whether that could be chance. */
export function describeRanking({ ranking: [best, ...others] }: Findings): string {
  if (best === undefined || others.length === 0) {
    return "It is the only model that was tried.";
  }
  // Two deviations of a difference. A rival's own is left out, since wild misses would make it large and so excuse them.
  const margin = 2 * Math.SQRT2 * (best.r2StdDev ?? 0);
  const close = others.filter(({ r2 }) => (best.r2 ?? 0) - (r2 ?? -Infinity) <= margin);
  const rivals = close.length > 3 ? `${close.length} others` : listOf(close.map(titleOf));
  const lead =
    close.length > 0
      ? `though its lead over ${rivals} could be chance`
      : "by more than chance would explain";
  return `Of ${others.length + 1} models, it predicted unseen rows best, ${lead}.`;
}

export function describeHoldOut({ r2, rmse, coverage }: OutputScores, rows: number): string {
  const intervals =
    coverage === undefined
      ? ""
      : ` Its 95\u00a0% intervals hold ${Math.round(100 * coverage)}\u00a0% of those results.`;
  return `On the ${counted(rows, "row")} set aside for a final test, it misses by about ${errorText(rmse)}, and R² is ${r2Text(r2)}.${intervals}`;
}

/** The folds chose the model, and the hold-out is small, so either may flatter it: this is the worse of their verdicts. */
export function verdictOn({ ranking, holdOut }: Findings, output: number): OutputScores["verdict"] {
  const both = [ranking[0]?.outputs[output]?.verdict, holdOut.outputs[output]?.verdict];
  return both.includes("poor") ? "poor" : both.includes("rough") ? "rough" : "good";
}

export function describeLeftOut({ leftOut }: ComparisonReply): string {
  const endings = {
    slow: "Not tried, to save time: %. To try them, choose “All, however slow” before you compare.",
    tooLarge: "Too large for a server: %. The command krige emulate can try them.",
  };
  return Object.entries(endings)
    .flatMap(([reason, sentence]) => {
      const titles = leftOut.filter((model) => model.reason === reason).map(titleOf);
      const fitting = titles.length > 1 ? sentence : sentence.replace("them", "it");
      return titles.length > 0 ? fitting.replace("%", listOf(titles)) : [];
    })
    .join(" ");
}

/** The library's warning, with a cure that the page has. */
function warningText({ code, message }: ComparisonReply["warnings"][number]): string {
  return code === "OUTPUT_SPANS_DECADES"
    ? message.replace(/name it in logOutputs.*$/, "compare again with it as “Output, log scale”.")
    : message;
}

/** Such as 80 °C and 95 °C. An emulator knows no units, so it takes them for unrelated labels. */
function areQuantities(labels: readonly Label[]): boolean {
  const units = new Set(labels.map((label) => /^[-−]?[\d.,]+\s*(\D+)$/.exec(String(label))?.[1]));
  return labels.length > 2 && units.size === 1 && !units.has(undefined);
}

export function warningsOf({ warnings, findings }: ComparisonReply): string[] {
  const worded = (findings?.variables ?? []).filter(
    (variable) => variable.type === "categorical" && areQuantities(variable.values),
  );
  return [
    ...warnings.map(warningText),
    ...worded.map(
      ({ name }) =>
        `“${name}” has a unit in its cells, so its values were taken as labels, with nothing between them. To have them as numbers, move the unit to the column’s title and compare again.`,
    ),
  ];
}
