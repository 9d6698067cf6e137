// What the page and the reports both say about a study's models. Pages use this file too, so it imports nothing of Node's.
import type { Diagnosis } from "../core/diagnosis.js";
import { digits, settingText } from "../core/wording.js";
import type { Outlook } from "../planner/outlook.js";
import { listOf } from "../planner/wording.js";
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

/** Those of `params` that are observed and not chosen. */
export function contextOf(variables: readonly Variable[], params: Params): Params {
  const names = variables.filter(({ type }) => type === "context").map(({ name }) => name);
  return Object.fromEntries(Object.entries(params).filter(([name]) => names.includes(name)));
}

interface OutlookText {
  /** To go before the outlook's summary. */
  readonly answer: string;
  readonly advice?: string;
  readonly isDoubtful: boolean;
}

/** Whether a gain is worth its runs is for the user to say, so this gives what they need for that. */
export function outlookText(
  { status, gain, measure }: Outlook,
  { variables, objectives: [objective] }: StudyDefinition,
  best: Trial | undefined,
  context: Params,
): OutlookText {
  if (status !== "estimated" || gain === 0) {
    const answer = {
      estimated: "Probably not.",
      exhausted: "No.",
      unreliable: "It is too early to say.",
      "too few results": "It is too early to say.",
      "none feasible": "Yes.",
    }[status];
    return { answer, isDoubtful: status !== "estimated" && status !== "exhausted" };
  }
  const value = measure === "objective" && objective ? best?.values?.[objective.name] : undefined;
  const observed = variables
    .filter(({ name }) => Object.hasOwn(context, name))
    .map((variable) => `${variable.name} ${settingText(context[variable.name], variable)}`);
  const advice = [
    value !== undefined &&
      `The best so far is ${`${digits(value)} ${objective?.unit ?? ""}`.trim()}.`,
    measure === "hypervolume" &&
      "The hypervolume measures how good the whole front of trade-offs is.",
    observed.length > 0 && `This is at ${listOf(observed)}, as in the last result.`,
    "The gain is an upper bound, and the real one is usually far smaller. Stop once it is too little to be worth more runs.",
  ];
  return {
    answer: "Only if this much matters.",
    advice: advice.filter(Boolean).join(" "),
    isDoubtful: false,
  };
}
