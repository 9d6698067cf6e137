// What the page and the reports both say about a study's models.
import { at, own } from "../core/checks.js";
import type { Diagnosis } from "../core/diagnosis.js";
import type { Abortable } from "../core/job.js";
import { extent } from "../core/statistics.js";
import { amountOf, digits, listOf, settingText } from "../core/wording.js";
import type { Outlook } from "../planner/outlook.js";
import type { Params, Variable } from "../space/variable.js";
import type { Trial } from "../storage/trial.js";
import type { StudyDefinition } from "../study/definition.js";

export const TRUST_HEADING = "Can the model be trusted?";
export const OUTLOOK_HEADING = "Is more worth trying?";

export const CAPTIONS = {
  parity:
    "Each result, as the model predicts it without having seen it. The nearer the diagonal, the better. Lines are 95 % intervals.",
  map: "What the model expects. Dots are trials, wherever their other variables lie.",
  uncertainty: "How unsure the model is, as a standard deviation. Dots are trials.",
};

/** In place of the pictures of a poor model. */
export function tooLittle(outputs: string): string {
  return `The model of ${outputs} knows too little, so its importances and predictions are not drawn.`;
}

/** The short answer, to go before the grounds. */
export function trustAnswer({ verdict, suspects }: Diagnosis): string {
  return {
    good: suspects.length > 0 ? "Yes, but check the data." : "Yes.",
    rough: "Partly.",
    poor: "Not yet.",
  }[verdict];
}

/** Those that a model learns from. After an objective is added, they are all partial. */
export function resultsAmong(trials: readonly Trial[]): Trial[] {
  return trials.filter(
    ({ state, excluded }) => ["completed", "partial"].includes(state) && !excluded,
  );
}

/** Those of `params` that are observed and not chosen. */
export function contextOf(variables: readonly Variable[], params: Params): Params {
  const names = variables.filter(({ type }) => type === "context").map(({ name }) => name);
  return Object.fromEntries(Object.entries(params).filter(([name]) => names.includes(name)));
}

export interface OutlookText {
  /** The short answer, to go before the summary. */
  readonly answer: string;
  readonly summary: string;
  readonly advice?: string;
  readonly isDoubtful: boolean;
}

/** A study, here or on a server. */
interface Judge {
  readonly definition: StudyDefinition;
  outlook(options: Abortable & { readonly context: Params }): Promise<Outlook>;
  hypervolume(options: Abortable): Promise<number>;
}

/** Shares of what the results span. They only choose the first words: what a gain is worth is for the user to say. */
const LITTLE = 0.05;
const MUCH = 0.5;

/** A gain as a share of something that the user knows, and a sentence that says so. */
async function inProportion(
  study: Judge,
  { gain = 0, measure }: Outlook,
  results: readonly Trial[],
  { signal }: Abortable,
): Promise<[share: number, sentence: string]> {
  if (measure === "merit") {
    return [gain, ""];
  }
  const { name, unit } = at(study.definition.objectives, 0);
  const { min, max } = extent(results.flatMap(({ values = {} }) => own(values, name) ?? []));
  const [whole, words] =
    measure === "objective"
      ? [
          max - min,
          `the range of the results, which run from ${digits(min, 4)} to ${digits(max, 4)}${unit ? ` ${unit}` : ""}`,
        ]
      : [
          await study.hypervolume({ signal }),
          "the present hypervolume, which measures how good the whole front of trade-offs is",
        ];
  const share = gain / whole;
  const size = share < 1 ? `${amountOf(100 * share, "%")} of` : `${amountOf(share)} times`;
  return [share, Number.isFinite(share) ? `That is ${size} ${words}.` : ""];
}

/** The outlook in the context of the last result, with what it takes to judge it. */
export async function outlookText(
  study: Judge,
  trials: readonly Trial[],
  { signal }: Abortable,
): Promise<OutlookText> {
  const { variables } = study.definition;
  const results = resultsAmong(trials);
  const context = contextOf(variables, results.at(-1)?.params ?? {});
  const outlook = await study.outlook({ context, signal });
  const { status, summary, gain } = outlook;
  if (status !== "estimated" || gain === 0) {
    const early = "It is too early to say.";
    const answer = {
      estimated: "Probably not.",
      exhausted: "No.",
      unreliable: early,
      "too few results": early,
      "none feasible": "Yes.",
    }[status];
    return { answer, summary, isDoubtful: status !== "estimated" && status !== "exhausted" };
  }
  const [share, proportion] = await inProportion(study, outlook, results, { signal });
  const observed = variables
    .filter(({ name }) => Object.hasOwn(context, name))
    .map((variable) => `${variable.name} ${settingText(context[variable.name], variable)}`);
  const advice = [
    proportion,
    observed.length > 0 ? `It holds at ${listOf(observed)}, as in the last result.` : "",
    "It is an upper bound, and the real gain is usually far smaller. Stop once it is too little to be worth more runs.",
  ];
  return {
    answer:
      share < LITTLE
        ? "Little is left to gain."
        : share < MUCH
          ? "Perhaps."
          : "Much may be left to gain.",
    summary,
    advice: advice.filter(Boolean).join(" "),
    isDoubtful: false,
  };
}
