// How far a model can be trusted, and the words that say so. Pages use this file too, so it imports nothing.

/** How far the model of one outcome can be trusted. */
export interface Diagnosis {
  /** Of results that were predicted without their fold, suspects apart. NaN while there are too few. */
  readonly r2: number;
  /** The share of those results within their 95 % intervals. */
  readonly coverage: number;
  /** For the whole space, so it is worse than `r2` suggests where the trials cover little of that. */
  readonly verdict: "good" | "rough" | "poor";
  /** The ids of trials whose results are far from what the others predict. */
  readonly suspects: readonly number[];
}

const GOOD_R2 = 0.8;
const ROUGH_R2 = 0.3;

/** Ten results miss their 95 % intervals more than twice once in a hundred times. */
const GOOD_COVERAGE = 0.8;

/** @param coverage - NaN for a model with no intervals. */
export function verdictOf(r2: number, coverage: number): Diagnosis["verdict"] {
  return r2 >= GOOD_R2 && !(coverage < GOOD_COVERAGE) ? "good" : r2 >= ROUGH_R2 ? "rough" : "poor";
}

/** Whether there is nothing to take care over. */
export function isSound({ verdict, suspects }: Diagnosis): boolean {
  return verdict === "good" && suspects.length === 0;
}

/** A few words, for a plot's caption. */
export function briefVerdict({
  verdict,
  suspects,
}: Pick<Diagnosis, "verdict" | "suspects">): string {
  const words = {
    good: "The model is good",
    rough: "The model is rough: trust its trends, not its details",
    poor: "The model is poor: it knows too little to rely on",
  }[verdict];
  return suspects.length > 0 ? `${words}. Check ${trialsNamed(suspects)}` : words;
}

function trialsNamed(ids: readonly number[]): string {
  return `${ids.length > 1 ? "trials" : "trial"} ${ids.join(", ")}`;
}

/** The verdict, its grounds and what to do, in whole sentences. */
export function describeDiagnosis(
  outcome: string,
  { r2, coverage, verdict, suspects }: Diagnosis,
): string {
  const intervals = Number.isFinite(coverage)
    ? `, and ${Math.round(100 * coverage)} % lie within its 95 % intervals`
    : "";
  // Rounded down, so that 1.00 and the thresholds are never claimed too soon.
  const shown = (Math.floor(100 * r2 + 1e-6) / 100).toFixed(2).replace("-", "−");
  const grounds = Number.isFinite(r2)
    ? `On results that it had not seen, R² is ${shown}${intervals}.`
    : "There are too few results to check it.";
  const advice = {
    good: [],
    rough: ["Trust its trends, not its details."],
    poor: ["It knows too little for its predictions or importances to mean much."],
  }[verdict];
  const cure =
    verdict === verdictOf(r2, coverage)
      ? "More results will help, unless noise or an unrecorded variable decides them."
      : "The trials are too few or too close together to show the rest of the space. Add some that fill it.";
  const doubts = `Check ${trialsNamed(suspects)}: far from what the other results predict, so mistyped or else worth a repeat.`;
  return [
    `The model of ${outcome} is ${verdict}.`,
    grounds,
    ...advice,
    ...(verdict === "good" ? [] : [cure]),
    ...(suspects.length > 0 ? [doubts] : []),
  ].join(" ");
}
